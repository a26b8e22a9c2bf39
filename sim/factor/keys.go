package factor

import (
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
)

func (dynamics) Read(r *setting.Reader, s setting.Section) setting.Risk {
	claims := Claims{Hidden: !r.Truth(s.Get("observed"))}
	process := r.Group(s.Get("factor"))
	in := setting.Scope{Variables: formula.T | formula.Y}
	for _, y := range readStart(r, process.Get("start"), &claims) {
		in.Starts = append(in.Starts, formula.Point{T: r.Past.Start(claims.Hidden), Y: y})
	}
	claims.Drift = r.Formula(process.Get("drift"), in)
	claims.Volatility = r.Formula(process.Get("volatility"), in)
	claims.Jumps = r.Jumps(process.Get("jumps"), in, r.Law)
	claims.Intensity = r.Formula(s.Get("intensity"), in)
	sizes := r.Sizes(s.Get("severity"), in)
	claims.Severity = sizes.Spec
	readExcitation(r, process.Get("self_excitation"), in, sizes, &claims)
	read := setting.Risk{Claims: claims, Severities: []setting.Law{sizes}, Prices: setting.Filtering}
	if !claims.Hidden {
		read.Prices = setting.Seeing(in, claims.Intensity)
	}
	if claims.Excitation.Uses(formula.Z) {
		read.NeedsAmounts = claims.Excitation.Setting()
	}
	return read
}

// readExcitation reads the factor's jump at a claim.
func readExcitation(r *setting.Reader, f setting.Field, in setting.Scope, sizes setting.Law, claims *Claims) {
	if f.Given() && f.Kind == setting.MappingNode {
		claims.ExcitationLaw = new(r.Law(f, in).Spec)
		return
	}
	atClaim := setting.Scope{Variables: in.Variables | formula.Z}
	for _, start := range in.Starts {
		for _, z := range sizes.Typical() {
			start.Z = z
			atClaim.Starts = append(atClaim.Starts, start)
		}
	}
	claims.Excitation = r.Formula(f, atClaim)
}

// readStart reads where a factor starts, and gives the values at which to check its formulas.
func readStart(r *setting.Reader, f setting.Field, claims *Claims) []float64 {
	if !f.Given() {
		return nil
	}
	if f.Kind != setting.MappingNode {
		sound := r.Watch()
		claims.Start = r.Number(f)
		if !sound() {
			return nil
		}
		return []float64{claims.Start}
	}
	start := r.Law(f, setting.Constants)
	if start.AtStart != nil && start.Spec.Law == "constant" {
		claims.Start = start.Typical()[0]
	} else {
		claims.StartLaw = &start.Spec
	}
	return start.Typical()
}

func isZero(f formula.Formula) bool {
	value, constant := f.Constant()
	return constant && value == 0
}

var factorKeys = setting.Keys{
	setting.Need("start", setting.OrLaw(setting.NumberIn(setting.Finite)), "y at the start: a number or a law."),
	setting.Need("drift", setting.FormulaIn(setting.Finite), "The drift of y, a year."),
	setting.Need("volatility", setting.FormulaIn(setting.NotNegative), "The volatility of y, a year."),
	setting.May("jumps", setting.GroupOf(setting.JumpKeys), "Jumps of y."),
	setting.May("self_excitation", setting.OrLaw(setting.FormulaIn(setting.Finite)),
		"The jump of y at a claim: a number, a law, or a formula that may use the claim z."),
}

func (dynamics) Keys() setting.Keys {
	return setting.Keys{
		setting.Need("factor", setting.GroupOf(factorKeys), "The process y that drives the claims."),
		setting.IntensityKey, setting.SeverityKey, setting.ObservedKey,
	}
}
