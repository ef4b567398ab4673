package tiles

// A Family is all that defines a tiling whose leading axes are given. Package
// conditional explains it, and makes it ready for drawing.
type Family struct {
	Given int // the number of those axes

	// The slabs that are tiled on first use are built with these.
	TailLoss float64
	Memory   int64
	Hints    [][]float64
	Seed     uint64
	Effort   float64 // as in build.Goal

	// Slabs lists the tree that was built beforehand: each slab is followed by its
	// lower half and then its upper, if it is Halved.
	Slabs []Slab
}

// A Slab is a box of given values, with tiles that cover the density at all of them.
type Slab struct {
	// Layout has no cells if the slab is Halved, or too loose to draw from.
	Layout Layout
	// Tries is the number of rejections after which a draw moves on to a half.
	Tries int
	// Accepted is the mean share of the tries that are accepted.
	Accepted float64

	// Its upper half starts at Cut on Axis. Axis is -1 if it has no halves, and each
	// value is tiled by itself.
	Axis   int
	Cut    float64
	Halved bool

	// What its halves inherit.
	Strikes int         // the cuts in a row that have not helped
	Reach   []Span      // the finite range of each drawn axis, or nil if not yet known
	Modes   [][]float64 // peaks that probes have found, on the drawn axes
	// The first and second derivatives of the log density's size along each given
	// axis, at its centre, or nil. They give the tilt of a half.
	Slopes, Bends []float64
}
