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

// FastestSeason is the highest rate at which regimes whose generator changes with time are left, at a
// few times of the horizon. It is 0 for any other chain.
func (c *Chain) FastestSeason(horizon float64) float64 {
	const times = 37 // a prime, to stay out of time with a season
	fastest := 0.0
	for k := 0; k < times && c.Moving && c.Nodes == nil; k++ {
		if s, err := c.slice(horizon * (float64(k) + 0.5) / times); err == nil { // the stages name any mistake
			fastest = max(fastest, s.FastestExit())
		}
	}
	return fastest
}
