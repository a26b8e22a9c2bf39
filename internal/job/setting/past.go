package setting

// Past is what the settings need to know of a variant's history.
type Past struct {
	Field   Field
	Record  *Record // nil for none, and after a mistake
	Samples int     // empirical laws that take its amounts
}

// Record is a claims file as read. Variants that read a file alike share one.
type Record struct {
	Years   float64
	Amounts func() []float64 // those that are known, in order of size
}

// Start is the time at which a model starts: where the history does, if that is filtered.
func (p Past) Start(filtered bool) float64 {
	if filtered && p.Record != nil {
		return -p.Record.Years
	}
	return 0
}

// pastAmounts gives the values of an empirical law that lists none.
func (r *Reader) pastAmounts(values Field) []float64 {
	r.Past.Samples++
	switch {
	case !r.Past.Field.Given():
		r.Fail(values, "is missing: an empirical law needs values, or a history whose amounts it can take")
	case r.Past.Record == nil:
		r.Faults++ // the history's mistake has been named
	case len(r.Past.Record.Amounts()) == 0:
		r.Fail(values, "is missing, and the history has no amounts to take in their place")
	default:
		return r.Past.Record.Amounts()
	}
	return nil
}
