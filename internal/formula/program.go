package formula

import "math/bits"

// An instruction computes one node. Its operands and its guard are the indices
// of earlier instructions or, once the program is allocated, registers.
type instruction struct {
	operation
	args  [3]int // unused ones repeat the first
	arity int
	guard int // the opBranch outside which the result is not needed, or noGuard
	dst   int // the register of the result

	axes  uint8 // a bit for each axis on which the result depends
	reads uint8 // and for those on which its guard does, or that of any instruction that it needs
	slope bool  // whether bounding tracks its slopes
	cone  []int // if its bounds are tightened, the instructions that compute it
}

// axisRange returns the least range of axes that holds all those on which the result depends.
func (in *instruction) axisRange() (first, end int) {
	end = bits.Len8(in.axes)
	return min(bits.TrailingZeros8(in.axes), end), end
}

const noGuard = -1

// A program lists instructions in the order of execution. The last gives its result.
type program []instruction

func costly(n *node) bool { return n.fn != nil && n.fn.costly }

// flatten lists the nodes that root needs, with a guard on those that are
// worth skipping when their branch is not taken.
func (g *graph) flatten(root *node, worthSkipping func(*node) bool) program {
	home := g.place(root).home
	index := map[*node]int{}
	var p program
	var emit func(n *node) int
	emit = func(n *node) int {
		if i, ok := index[n]; ok {
			return i
		}
		in := instruction{operation: n.operation, guard: noGuard}
		b := home[n]
		if b != nil && !n.isConstant() && worthSkipping(n) {
			in.guard = emit(b.taken)
			in.reads = p[in.guard].reads
		}
		if n.op == opAxis {
			in.axes = 1 << n.n
			in.reads |= in.axes
		}
		for i, arg := range n.operands() {
			in.args[i] = emit(arg)
			in.axes |= p[in.args[i]].axes
			in.reads |= p[in.args[i]].reads
			in.arity++
		}
		for i := in.arity; i < len(in.args); i++ {
			in.args[i] = in.args[0]
		}
		index[n] = len(p)
		p = append(p, in)
		return len(p) - 1
	}
	emit(root)
	return p
}

// inputs returns the fields of in that refer to other instructions.
func (in *instruction) inputs() []*int {
	var inputs []*int
	if in.arity > 0 {
		inputs = append(inputs, &in.args[0], &in.args[1], &in.args[2])
	}
	if in.guard != noGuard {
		inputs = append(inputs, &in.guard)
	}
	return inputs
}

// allocate gives each result a register and returns how many there are. It
// reuses a register after its last reader, so that few are in the cache.
func (p program) allocate() (registers int) {
	lastReader := make([]int, len(p))
	for i := range p {
		for _, input := range p[i].inputs() {
			lastReader[*input] = i
		}
	}
	var free []int
	for i := range p {
		for _, input := range p[i].inputs() {
			writer := *input
			*input = p[writer].dst
			if lastReader[writer] == i {
				free = append(free, *input)
				lastReader[writer] = -1 // It may be read twice here, and is freed once.
			}
		}
		if len(free) == 0 {
			free = append(free, registers)
			registers++
		}
		p[i].dst = free[len(free)-1]
		free = free[:len(free)-1]
	}
	return registers
}
