package tilefile

func (c *codec) warp(*File) {}

func (f *File) warpFault() string { return "" }
