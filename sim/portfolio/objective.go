package portfolio

// Criterion is what an insurer wants of its final wealth X.
type Criterion string

// The criteria, for a risk aversion η.
const (
	ExponentialUtility Criterion = "exponential_utility" // least E exp(-ηX)
	MeanVariance       Criterion = "mean_variance"       // most E X - (η/2) Var X
)

// Objective is a criterion with its risk aversion.
type Objective struct {
	Criterion    Criterion
	RiskAversion float64
}
