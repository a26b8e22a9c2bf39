package regimes

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
)

func (dynamics) Read(r *setting.Reader, s setting.Section) setting.Risk {
	claims := Claims{Hidden: !r.Truth(s.Get("observed"))}
	in := setting.Scope{Variables: formula.T, Starts: []formula.Point{{T: r.Past.Start(claims.Hidden)}}}
	read := setting.Risk{Prices: setting.Filtering, FewerClaims: "or lower the intensities or the rates of switching, since each switch counts too"}
	var intensities []formula.Formula
	taken := map[string]bool{}
	for _, entry := range r.List(s.Get("regimes")) {
		regime := r.Group(entry)
		intensity := r.Formula(regime.Get("intensity"), in)
		sizes := r.Sizes(regime.Get("severity"), in)
		claims.Regimes = append(claims.Regimes, Regime{Name: r.UniqueName(regime.Get("name"), taken), Intensity: intensity, Severity: sizes.Spec})
		intensities = append(intensities, intensity)
		read.Severities = append(read.Severities, sizes)
	}
	readSwitching(r, s, in, &claims)
	claims.Start = readStart(r, s, len(claims.Regimes))
	read.Claims = claims
	if !claims.Hidden {
		read.Prices = setting.Seeing(setting.InTime, intensities...)
		read.Prices.Variables |= formula.Regime
		for i := range read.Prices.Starts {
			read.Prices.Starts[i].Regime = float64(i)
		}
	}
	return read
}

// readStart reads the probabilities, and makes them sum to 1 exactly.
func readStart(r *setting.Reader, s setting.Section, regimes int) []float64 {
	sound := r.Watch()
	start := r.Numbers(s.Get("start"))
	if !sound() || len(start) == 0 || regimes == 0 {
		return start
	}
	r.Report(s.Field, func(faults *model.Faults) { checkStart(faults, start, regimes) })
	sum := total(start)
	for i := range start {
		start[i] /= sum
	}
	return start
}

var regimeKeys = setting.Keys{setting.Need("name", setting.Label, "The regime's name."), setting.IntensityKey, setting.SeverityKey}

// maxRegimes is well above real use. docs/job.md lists it.
const maxRegimes = 32

func (dynamics) Keys() setting.Keys {
	eachRegime := func(item *setting.Shape) *setting.Shape { return setting.ListOf(item, 1, maxRegimes) }
	return setting.Keys{
		setting.Need("regimes", eachRegime(setting.GroupOf(regimeKeys)), "The states of the risk."),
		setting.Need("switching", eachRegime(eachRegime(setting.FormulaIn(setting.Finite))),
			"The generator: the rate a year from each row's regime to each column's, as a number or a formula in t. Rows sum to 0."),
		setting.Need("start", eachRegime(setting.NumberIn(setting.Probability)), "The probability of each regime at the start."),
		setting.ObservedKey,
	}
}
