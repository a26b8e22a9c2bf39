package result

import "github.com/cedant-sim/cedant/aggregate"

// Decision is the strategy to sign.
type Decision struct {
	// Strategy names the best one that stays fixed and meets the constraints. It is null where none does.
	Strategy *string `json:"strategy"`
	// Close lists the others of that kind whose objective is within two paired standard errors of it.
	Close []string `json:"too_close_to_call,omitempty"`
}

// Breach is a constraint that a strategy breaks.
type Breach struct {
	Figure string             `json:"figure"` // as the constraint names it
	Value  aggregate.Estimate `json:"value"`
	Max    *float64           `json:"max,omitempty"` // only the bound that is broken is given
	Min    *float64           `json:"min,omitempty"`
}

// Cover is one cover of a programme, as it was played. Its figures are after the share.
type Cover struct {
	Name  string `json:"name"`
	Terms Terms  `json:"terms"`

	Premium      aggregate.Estimate `json:"premium"` // before commission; a swing's minimum
	Recovery     aggregate.Estimate `json:"expected_recovery"`
	RecoverySD   aggregate.Estimate `json:"recovery_sd"`
	ExpectedCost aggregate.Estimate `json:"expected_cost"` // all premiums, less commission
	// BurningCost is the mean recovery over the past years. Its error is that of so few years.
	BurningCost Optional           `json:"burning_cost,omitzero"`
	Attaching   aggregate.Estimate `json:"attachment_probability"`
	Exhaustion  Optional           `json:"exhaustion_probability,omitzero"` // left out without a limit on the total
	RateOnLine  Optional           `json:"rate_on_line,omitzero"`           // left out, as the next, where the cover is unlimited
	LossOnLine  Optional           `json:"loss_on_line,omitzero"`
	// RecoveryRange is that of the expected recovery over the draws of an uncertainty.
	RecoveryRange *Range `json:"expected_recovery_range,omitempty"`
}

// Terms are a cover's, as a job has them, with a search's choices made.
type Terms struct {
	Type                string   `json:"type"`
	Lines               []string `json:"lines,omitempty"` // left out for all
	Priority            int      `json:"priority"`
	Share               float64  `json:"share"`
	Attachment          float64  `json:"attachment"`
	Cover               Number   `json:"cover"` // null is unlimited
	Franchise           float64  `json:"franchise,omitempty"`
	AggregateDeductible float64  `json:"aggregate_deductible,omitempty"`
	AggregateLimit      Number   `json:"aggregate_limit"` // null is unlimited
	// Reinstatements has the price of each. Null means free and unlimited; empty means none.
	Reinstatements []float64 `json:"reinstatements"`
	// Commission has the points of a sliding scale, as loss ratio and commission. One point is a flat commission.
	Commission [][2]float64 `json:"commission,omitempty"`
	// PricedBy is premium, rate_on_line, rate, loading, swing or pro_rata.
	PricedBy string `json:"priced_by"`
	Swing    *Swing `json:"swing,omitempty"`
}

// Swing is a premium that follows the recovery, at a share of 100%.
type Swing struct {
	Factor float64 `json:"factor"`
	Min    float64 `json:"min"`
	Max    float64 `json:"max"`
}

// Range has the 5% and 95% quantiles of a figure over the draws of an uncertainty.
type Range struct {
	Low  Number `json:"low"`
	High Number `json:"high"`
}

// Search is how a programme was chosen. The strategy's own figures are from other years.
type Search struct {
	Choices    map[string]Number `json:"choices,omitempty"`    // such as "first.attachment"
	Candidates int               `json:"candidates,omitempty"` // the count of combinations
	// SearchYears is how many years the last candidates were compared on.
	SearchYears int64 `json:"search_years,omitempty"`
	// Frontier has the candidates that no other beats on both profit and tail risk, the safest first.
	Frontier []Candidate `json:"frontier,omitempty"`
	// Rivals has the first few that can't be told from the one chosen, and RivalCount counts them all.
	Rivals     []Rival `json:"rivals,omitempty"`
	RivalCount int     `json:"rival_count,omitempty"`
}

// Candidate is one programme of a search, with its figures on the search's years.
type Candidate struct {
	Choices map[string]Number  `json:"choices"`
	Mean    aggregate.Estimate `json:"mean"`
	// RequiredCapital is the objective's under cost_of_capital, and else the TVaR at the highest level, or 0.
	RequiredCapital aggregate.Estimate `json:"required_capital"`
}

// Rival is a candidate that may be as good as the one chosen.
type Rival struct {
	Choices map[string]Number `json:"choices"`
	// FromChosen is its objective less the chosen one's, with the paired error.
	FromChosen aggregate.Estimate `json:"objective_from_chosen"`
	// Borderline says that it is too near a constraint to be sure of meeting it.
	Borderline bool `json:"borderline,omitempty"`
}

// PastYear is one year of the history, as if a strategy had been in force, at the priced year's exposure.
type PastYear struct {
	Year      int     `json:"year"` // the calendar year that it starts in
	Gross     float64 `json:"gross"`
	Recovered float64 `json:"recovered"`
	Cost      float64 `json:"cost"`
	Short     bool    `json:"short,omitempty"` // it is no whole year, so averages leave it out
}
