package formula

// lanes is the number of points in a register: enough to hide the cost of
// dispatch, and few enough for the registers to stay in the first cache.
const lanes = 256

// An evaluator runs each instruction on a column of points before the next.
type evaluator struct {
	program   program
	dim       int
	registers [][lanes]float64
}

func newEvaluator(f *Formula) *evaluator {
	return &evaluator{f.points, f.dim, make([][lanes]float64, f.registers)}
}

func (e *evaluator) eval(dst, points []float64) error {
	for len(dst) > 0 {
		n := min(len(dst), lanes)
		e.evalBlock(dst[:n], points[:n*e.dim])
		dst, points = dst[n:], points[n*e.dim:]
	}
	return nil
}

func (e *evaluator) evalBlock(dst, points []float64) {
	r, dim := e.registers, e.dim
	for i := range e.program {
		in := &e.program[i]
		out := dst
		if i < len(e.program)-1 {
			out = r[in.dst][:len(dst)]
		}
		switch a, b, c := &r[in.args[0]], &r[in.args[1]], &r[in.args[2]]; {
		case in.op == opAxis:
			gather(out, points[in.n:], dim)
		case in.guard == noGuard:
			in.run(out, a[:], b[:], c[:])
		default:
			for j, taken := range r[in.guard][:len(out)] {
				if taken == 1 {
					in.run(out[j:j+1], a[j:], b[j:], c[j:])
				}
			}
		}
	}
}

func gather(dst, src []float64, stride int) {
	for i := range dst {
		dst[i] = src[i*stride]
	}
}
