package tilefile

func (c *codec) given(f *File) {
	c.uint32(&f.Report.OpenEnds)
}

func (f *File) givenFault() string {
	if f.Report.OpenEnds>>(2*f.Dim()) != 0 {
		return "an axis that it does not have is marked as infinite"
	}
	return ""
}
