package refine

// A queue is a binary max-heap of cells by rank. container/heap would allocate
// on every push. A cell that is widened is pushed again, so an entry may be stale.
type queue []entry

type entry struct {
	rank float64
	id   int32
}

func (q *queue) push(e entry) {
	*q = append(*q, e)
	q.rise(len(*q)-1, e)
}

func (q queue) rise(i int, e entry) {
	for ; i > 0 && q[(i-1)/2].rank < e.rank; i = (i - 1) / 2 {
		q[i] = q[(i-1)/2]
	}
	q[i] = e
}

// pop drops the top entry. The gap sinks to the bottom before the last entry
// fills it, which takes half the comparisons of sinking that entry.
func (q *queue) pop() {
	h := *q
	last, i := len(h)-1, 0
	for child := 1; child < last; child = 2*i + 1 {
		right := 0
		if h[child+1].rank > h[child].rank {
			right = 1
		}
		h[i], i = h[child+right], child+right
	}
	h.rise(i, h[last])
	*q = h[:last]
}
