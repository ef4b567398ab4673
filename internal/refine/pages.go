package refine

const pageRows = 128

// Pages hold rows of equal width. Unlike a slice they never move as they grow,
// so a build leaves no garbage and its memory can be counted in advance.
type pages[T any] struct {
	width int
	rows  int32
	pages [][]T
}

// add appends a zero row and returns its index.
func (p *pages[T]) add() int32 {
	if p.rows%pageRows == 0 {
		p.pages = append(p.pages, make([]T, pageRows*max(p.width, 1)))
	}
	p.rows++
	return p.rows - 1
}

func (p *pages[T]) row(i int32) []T {
	start := int(uint32(i)%pageRows) * p.width
	return p.pages[uint32(i)/pageRows][start : start+p.width]
}

// at and push serve pages with no width set, whose rows are single values.
func (p *pages[T]) at(i int32) *T { return &p.pages[uint32(i)/pageRows][uint32(i)%pageRows] }

func (p *pages[T]) push(v T) int32 {
	i := p.add()
	*p.at(i) = v
	return i
}
