package tilefile

func (c *codec) given(*File) {}

func (f *File) givenFault() string { return "" }
