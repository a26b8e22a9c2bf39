package workload

// NeedsBase implements schedule.Task. A stage that reads the baseline must be allowed for here, or
// it finds none.
func (t *task) NeedsBase() bool {
	return t.given.HoldPrices || t.given.Filtered && keepsHistory(&t.given)
}

// UseBase implements schedule.Task.
func (t *task) UseBase(base []byte) (err error) {
	t.given.base, err = t.given.cache.baselines.Unpack(base)
	return err
}
