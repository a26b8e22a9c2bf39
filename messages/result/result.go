// Package result defines the JSON that a job gives. Users store it, so fields are only ever added.
package result

import (
	"encoding/json"

	"github.com/cedant-sim/cedant/aggregate"
)

// Format is the version of the result's layout.
const Format = 1

// Result is all that a job gives.
type Result struct {
	Format    int             `json:"format"`
	Job       json.RawMessage `json:"job"` // as run, with its defaults filled in
	Scenarios []Scenario      `json:"scenarios"`
	Run       *Run            `json:"run,omitempty"`
}

// Run holds what may differ between two runs of one job.
type Run struct {
	Seconds     float64 `json:"seconds"`
	Workers     int     `json:"workers"`
	Vector      string  `json:"vector"`
	Shards      int     `json:"shards"`
	Redelivered int     `json:"redelivered"`
	Version     string  `json:"version"`  // of the program
	Numerics    string  `json:"numerics"` // the numerical version, which fixes the bits
}

// Scenario is the answer for one variant of the job. The first is "base".
type Scenario struct {
	Name        string       `json:"name"`
	Set         []Setting    `json:"set,omitempty"`   // how it differs from the base
	Swept       bool         `json:"swept,omitempty"` // it comes from the sweep
	Error       string       `json:"error,omitempty"` // why it failed; then it has no figures
	Paths       int64        `json:"paths,omitempty"` // played; below the job's where precision was reached
	Bulk        *Bulk        `json:"bulk,omitempty"`  // left out where every claim was drawn
	Filter      *Filter      `json:"filter,omitempty"`
	LineFilters []LineFilter `json:"line_filters,omitempty"` // of a portfolio
	Optimum     *Optimum     `json:"optimum,omitempty"`
	Strategies  []Strategy   `json:"strategies,omitempty"`
	Decision    *Decision    `json:"decision,omitempty"` // left out without an objective
	Draws       int          `json:"draws,omitempty"`    // of the claims' parameters, under an uncertainty
	Caveats     []string     `json:"caveats,omitempty"`  // the job's own words; only the base has them
	Warnings    []string     `json:"warnings"`
}

// Setting is one change that a scenario makes.
type Setting struct {
	Path  string          `json:"path"`
	Value json.RawMessage `json:"value"`
}

// Filter is what the history says about the state at the start of the horizon.
type Filter struct {
	Claims        int                `json:"claims"`
	LogLikelihood aggregate.Estimate `json:"log_likelihood"`
	Intensity     aggregate.Estimate `json:"intensity"`
	FactorMean    Optional           `json:"factor_mean,omitzero"`
	Belief        map[string]float64 `json:"belief,omitempty"` // by regime
	Track         *Track             `json:"track,omitempty"`
}

// Track is the filtered intensity through the history, with its central 90% band.
type Track struct {
	Times []float64 `json:"times"` // years, up to 0 at the start of the horizon
	Mean  []float64 `json:"mean"`
	Low   []float64 `json:"low"`
	High  []float64 `json:"high"`
}

// Optimum is what the solver says.
type Optimum struct {
	Method              string             `json:"method"`
	CertaintyEquivalent aggregate.Estimate `json:"certainty_equivalent"`
	// UpperBound is a certainty equivalent that no strategy on the job's treaty can beat.
	UpperBound Optional `json:"upper_bound,omitzero"`
	// Doubtful says that another strategy beat this one, or that the bound leaves room for one to. A warning says which.
	Doubtful bool `json:"doubtful,omitempty"`
	// FromBase is the certainty equivalent less the base scenario's.
	FromBase  Optional          `json:"difference_from_base,omitzero"`
	Control   map[string]Number `json:"control"`     // at the start
	K         *float64          `json:"k,omitempty"` // under mean-variance, at the start
	Surface   *Surface          `json:"surface,omitempty"`
	BreakEven []BreakEven       `json:"break_even,omitempty"` // one for each line with a treaty
}

// BreakEven has the reinsurer's loadings at which the choice at the start reaches an edge.
// One that doesn't exist is null.
type BreakEven struct {
	Line      string `json:"line,omitempty"`
	MostCover Number `json:"most_cover_below"`
	NoCover   Number `json:"no_cover_above"`
}

// Surface is the optimum on a grid. Its tables are indexed by time, then by state.
type Surface struct {
	Times []float64 `json:"times"`
	// State names the second axis, such as "y", "lambda", "regime" or "belief in storm".
	// Where it is empty the model has no state, and each table has one column.
	State               string                `json:"state,omitempty"`
	States              []float64             `json:"states,omitempty"`
	Start               float64               `json:"start"`             // the state at the start, as in States; a regime's index
	Regimes             []string              `json:"regimes,omitempty"` // the states' names, where they are regimes
	Control             map[string][][]Number `json:"control"`
	CertaintyEquivalent [][]Number            `json:"certainty_equivalent,omitempty"` // with the job's capital at that time
	Mean                [][]Number            `json:"mean,omitempty"`                 // under mean-variance
	K                   []float64             `json:"k,omitempty"`                    // under mean-variance, by time
	BreakEven           []BreakEvenSurface    `json:"break_even,omitempty"`           // one for each line whose treaty has a loading
}

// BreakEvenSurface has the reinsurer's loadings at which the choice at one time and state reaches an
// edge, while the loading at all others stays as it is. A table is left out where it would be all null.
type BreakEvenSurface struct {
	Line      string     `json:"line,omitempty"`
	MostCover [][]Number `json:"most_cover_below,omitempty"`
	NoCover   [][]Number `json:"no_cover_above,omitempty"`
}

// Figures are the measures of one strategy, or their differences between two.
// VaR and TVaR are keyed by level, such as "0.99".
type Figures struct {
	CertaintyEquivalent Optional                      `json:"certainty_equivalent,omitzero"`
	Mean                aggregate.Estimate            `json:"mean"`
	Variance            aggregate.Estimate            `json:"variance"`
	RuinProbability     aggregate.Estimate            `json:"ruin_probability"`
	CededLoss           aggregate.Estimate            `json:"ceded_loss"`
	CededPremium        aggregate.Estimate            `json:"ceded_premium"`
	VaR                 map[string]aggregate.Estimate `json:"var"`
	TVaR                map[string]aggregate.Estimate `json:"tvar"`
	// ValueAdded and RequiredCapital apply under cost_of_capital.
	ValueAdded      Optional `json:"value_added,omitzero"`
	RequiredCapital Optional `json:"required_capital,omitzero"`
	// Occurrence has the quantiles, by level, of the most that is kept of one event before any stop loss.
	Occurrence map[string]aggregate.Estimate `json:"occurrence,omitempty"`
	// Allocation has each line's kept claims in the worst outcomes at the highest level, less their mean.
	Allocation map[string]aggregate.Estimate `json:"allocation,omitempty"`
}

// Strategy is one strategy, played forward.
type Strategy struct {
	Name    string            `json:"name"`
	Control map[string]Number `json:"control,omitempty"` // at the start
	// Doubtful says that a strategy which was to be the best fixed contract may not be. A warning says why.
	Doubtful bool `json:"doubtful,omitempty"`
	Figures
	FromNone *Figures `json:"difference_from_none,omitempty"` // with paired errors
	FromBase *Figures `json:"difference_from_base,omitempty"` // from the base's strategy of this name
	// FromOptimal is the certainty equivalent less the optimal strategy's, with the paired error.
	FromOptimal Optional `json:"certainty_equivalent_from_optimal,omitzero"`
	Layers      []Layer  `json:"layers,omitempty"`
	Covers      []Cover  `json:"covers,omitempty"`
	Lines       []Line   `json:"lines,omitempty"` // where there are several
	// WorstYears, the worst first, are given for the base scenario of a book or a table.
	WorstYears []WorstYear `json:"worst_years,omitempty"`
	Search
	// Changing says that the strategy's controls change with the time or the state, so it can't be signed.
	Changing         bool       `json:"changing,omitempty"`
	MeetsConstraints *bool      `json:"meets_constraints,omitempty"` // left out where the job has none, and no objective
	Breaks           []Breach   `json:"breaks,omitempty"`
	AsIf             []PastYear `json:"as_if,omitempty"`
	// Wins is the share of an uncertainty's draws in which the strategy is the decision.
	Wins *float64 `json:"wins,omitempty"`
	// AsWritten says that its figures are for the job as written, and not over the uncertainty's draws.
	AsWritten bool `json:"as_written,omitempty"`
	// The curves and Wealth are for charts, and left out of the variants of a large job.
	OccurrenceCurve []Exceedance `json:"occurrence_exceedance,omitempty"`
	Exceedance      []Exceedance `json:"exceedance,omitempty"`
	Wealth          []WealthPath `json:"wealth_paths,omitempty"`
}

// Layer is the result of one layer of a programme.
type Layer struct {
	Attachment           float64            `json:"attachment"`
	Cover                Number             `json:"cover"`   // null is unlimited
	Premium              aggregate.Estimate `json:"premium"` // paid at the start
	ReinstatementPremium aggregate.Estimate `json:"reinstatement_premium"`
	Recovery             aggregate.Estimate `json:"expected_recovery"`
	Attaching            aggregate.Estimate `json:"attachment_probability"`
	Exhaustion           Optional           `json:"exhaustion_probability,omitzero"` // left out without an aggregate limit
}

// Exceedance is a point of the loss exceedance curve.
type Exceedance struct {
	Loss        float64 `json:"loss"`
	Probability float64 `json:"probability"`
	StdError    float64 `json:"std_error"` // of the probability
}

// WealthPath is one simulated path. The same index in each strategy has the same claims.
type WealthPath struct {
	Times   []float64           `json:"times"`
	Wealth  []float64           `json:"wealth"`
	Control map[string][]Number `json:"control,omitempty"` // at Times, where it follows the state
}
