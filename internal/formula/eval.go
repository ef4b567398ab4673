package formula

// lanes is the number of points in a register: enough to hide the cost of
// dispatch, and few enough for the registers to stay in the first cache.
const lanes = 256

// A register holds one value for each point of a block.
type register [lanes]float64

// An evaluator runs each instruction on a block of points before the next.
type evaluator struct {
	program   program
	dim       int
	registers []register
}

func newEvaluator(f *Formula) *evaluator {
	return &evaluator{f.points, f.dim, make([]register, f.registers)}
}

func (e *evaluator) eval(dst, points []float64) error {
	result := &e.registers[e.program[len(e.program)-1].dst]
	for len(dst) > 0 {
		n := min(len(dst), lanes)
		e.evalBlock(points[:n*e.dim], n)
		copy(dst, result[:n])
		dst, points = dst[n:], points[n*e.dim:]
	}
	return nil
}

func (e *evaluator) evalBlock(points []float64, n int) {
	r, dim := e.registers, e.dim
	vectors := haveVectors && n > 1
	for i := range e.program {
		in := &e.program[i]
		dst := &r[in.dst]
		a := &r[in.args[0]]
		b := &r[in.args[1]]
		c := &r[in.args[2]]
		switch {
		case in.guard != noGuard:
			for j, taken := range r[in.guard][:n] {
				if taken == 1 {
					in.run(dst[j:j+1], a[j:], b[j:], c[j:])
				}
			}
		case in.op == opAxis && vectors:
			gatherVectors(dst, points[in.n:], n, dim)
		case in.op == opAxis:
			gather(dst, points[in.n:], n, dim)
		case vectors:
			in.runVectors(dst, a, b, c, n)
		default:
			in.run(dst[:n], a[:], b[:], c[:])
		}
	}
}

// gather copies n values that lie stride apart.
func gather(dst *register, src []float64, n, stride int) {
	for i := range dst[:n] {
		dst[i] = src[i*stride]
	}
}
