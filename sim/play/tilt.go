package play

import (
	"errors"
)

// Reasons why a tilted simulation can't be made or played.
var (
	ErrInfinite  = errors.New("the expected disutility is infinite")
	ErrTooTilted = errors.New("the paths that matter have too many claims to simulate")
)

// Tilt is a change of measure that favours the paths on which one strategy does badly, nearly in
// proportion to exp(-Aversion·wealth). Outcomes.LogWeight undoes it exactly, whatever it is, so a
// poor tilt costs precision and never causes bias.
type Tilt struct {
	Strategy int
	Aversion float64
	// UntilRuin ends each path at the strategy's ruin. Only Ruined and LogWeight then have meaning.
	UntilRuin bool
	// Cap, where above 0, tilts a claim as if no more than this of it were kept.
	Cap float64
	// BigClaim, where above 0, adds about one claim a path of which more than this is kept, half of
	// them over Cap. That is how ruin comes under a heavy tail.
	BigClaim float64
	// FactorOnly tilts a factor's path but not the claims, for the mean of exp(RunningCost).
	FactorOnly bool
}
