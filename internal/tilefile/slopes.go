package tilefile

func (c *codec) slopes(*File) {}

func (f *File) slopesFault() string { return "" }
