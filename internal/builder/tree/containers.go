package tree

// PageRows is the number of rows by which Pages grow: few, for the sake of small builds.
const PageRows = 32

// Pages hold rows. Unlike a slice they never move as they grow, so a build leaves
// no garbage and its memory can be counted in advance.
type Pages[T any] struct {
	Width int // the values in a row, for Row; 0 for At and Push
	rows  int32
	pages [][]T
}

// Len returns the number of rows.
func (p *Pages[T]) Len() int32 { return p.rows }

// Add appends a zero row and returns its index.
func (p *Pages[T]) Add() int32 {
	if p.rows%PageRows == 0 {
		p.pages = append(p.pages, make([]T, PageRows*max(p.Width, 1)))
	}
	p.rows++
	return p.rows - 1
}

// Row returns the values of row i.
func (p *Pages[T]) Row(i int32) []T {
	start := int(uint32(i)%PageRows) * p.Width
	return p.pages[uint32(i)/PageRows][start : start+p.Width]
}

// At returns the one value of row i.
func (p *Pages[T]) At(i int32) *T { return &p.pages[uint32(i)/PageRows][uint32(i)%PageRows] }

// Push appends v and returns its index.
func (p *Pages[T]) Push(v T) int32 {
	i := p.Add()
	*p.At(i) = v
	return i
}

// A Queue is a binary max-heap of cells, so its first entry has the highest rank.
// container/heap would allocate on every push.
type Queue []Entry

// An Entry is a cell in a Queue.
type Entry struct {
	Rank float64
	ID   ID
}

// Push adds a cell.
func (q *Queue) Push(id ID, rank float64) {
	*q = append(*q, Entry{})
	q.rise(len(*q)-1, Entry{rank, id})
}

// rise moves the gap at i up to where e belongs, and puts e there.
func (q Queue) rise(i int, e Entry) {
	for i > 0 {
		parent := (i - 1) / 2
		if !(q[parent].Rank < e.Rank) {
			break
		}
		q[i] = q[parent]
		i = parent
	}
	q[i] = e
}

// Pop removes the first entry. The gap sinks to the bottom before the last entry
// fills it, which takes half the comparisons of sinking that entry.
func (q *Queue) Pop() Entry {
	h := *q
	top := h[0]
	last := len(h) - 1
	gap := 0
	for child := 1; child < last; child = 2*gap + 1 {
		right := 0 // a number, so that the choice compiles to no branch
		if h[child+1].Rank > h[child].Rank {
			right = 1
		}
		h[gap] = h[child+right]
		gap = child + right
	}
	h.rise(gap, h[last])
	*q = h[:last]
	return top
}
