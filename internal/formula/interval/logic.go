package interval

// A truth value is 1, 0, or NaN if it comes from a comparison with NaN.

// Less bounds the truth of x < y.
func (x Interval) Less(y Interval) Interval {
	return truth(x.Hi < y.Lo, x.Lo < y.Hi, x.MaybeNaN || y.MaybeNaN)
}

// Equal bounds the truth of x == y.
func (x Interval) Equal(y Interval) Interval {
	return truth(x.Lo == y.Hi && x.Hi == y.Lo, x.Lo <= y.Hi && y.Lo <= x.Hi, x.MaybeNaN || y.MaybeNaN)
}

// Not bounds the negation of a truth value.
func (x Interval) Not() Interval { return Interval{1 - x.Hi, 1 - x.Lo, x.MaybeNaN} }

// And bounds the conjunction of truth values, which is 0 if either is, even if
// the other is NaN.
func (x Interval) And(y Interval) Interval {
	if x == (Interval{}) || y == (Interval{}) {
		return Interval{}
	}
	return x.Min(y)
}

// Select bounds the value that is yes where the truth value x is 1, no where it
// is 0, and NaN where it is NaN.
func (x Interval) Select(yes, no Interval) Interval {
	switch {
	case x.Lo == 1:
		return yes.orNaN(x.MaybeNaN)
	case x.Hi == 0:
		return no.orNaN(x.MaybeNaN)
	}
	return yes.Hull(no).orNaN(x.MaybeNaN)
}

func truth(always, sometimes, maybeNaN bool) Interval {
	t := Interval{MaybeNaN: maybeNaN}
	if always {
		t.Lo = 1
	}
	if sometimes {
		t.Hi = 1
	}
	return t
}
