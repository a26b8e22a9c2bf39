package result

// LineFilter is what one line's own history says about its state at the start of the horizon.
type LineFilter struct {
	Line string `json:"line"`
	Filter
}
