package nd

import "fmt"

// Given makes the first k axes conditions. A sampler of the tiling reads them
// from each row that it is handed, and draws the other axes from the density's
// conditional law at those values.
func Given(k int) Option {
	return func(cfg *config) error {
		if k < 1 {
			return fmt.Errorf("the number of given axes is %d: it must be at least 1, or leave the option out", k)
		}
		cfg.Given = k
		return fmt.Errorf("given axes are not supported yet")
	}
}
