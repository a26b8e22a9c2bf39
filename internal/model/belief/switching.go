package belief

// SwitchBy gives a new chain of regimes a generator that changes with time.
func (c *Chain) SwitchBy(generatorAt func(t float64) ([][]float64, error)) {
	claimsAt := c.slice
	c.Moving = true
	c.slice = func(t float64) (*Slice, error) {
		s, err := claimsAt(t)
		if err != nil {
			return nil, err
		}
		s.Generator, err = generatorAt(t)
		return s, err
	}
}
