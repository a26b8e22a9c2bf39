package contagion

import (
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/sim/severity"
)

func (dynamics) Read(r *setting.Reader, s setting.Section) setting.Risk {
	sound := r.Watch()
	sizes := r.Sizes(s.Get("severity"), setting.Constants)
	claims := Claims{
		Start: r.Number(s.Get("start")), Level: r.Number(s.Get("level")), Decay: r.Number(s.Get("decay")),
		Severity: sizes.Spec, Shocks: r.Jumps(s.Get("shocks"), setting.Constants, r.Sizes), Hidden: !r.Truth(s.Get("observed")),
	}
	excitation := s.Get("self_excitation")
	meanJump := math.NaN()
	if excitation.Given() && excitation.Kind == setting.MappingNode {
		jump := r.Sizes(excitation, setting.Constants)
		claims.ExcitationLaw = &jump.Spec
		if jump.AtStart != nil {
			meanJump = severity.Mean(jump.AtStart)
		}
	} else {
		ofClaim := setting.Scope{Variables: formula.Z}
		for _, z := range sizes.Typical() {
			ofClaim.Starts = append(ofClaim.Starts, formula.Point{Z: z})
		}
		claims.Excitation = r.Formula(excitation, ofClaim)
		if sizes.AtStart != nil {
			meanJump = meanOf(claims.Excitation, sizes.AtStart)
		}
	}
	const rounding = 1e-9 // so that a ratio of exactly 1 is caught, though the mean comes from quadrature
	ratio := meanJump / claims.Decay
	if sound() && claims.Decay > 0 && ratio >= 1-rounding {
		r.Warn("the branching ratio (the mean of %s over %s) is %.3g: each claim causes one or more others, so the intensity grows without bound",
			excitation.Path, s.Get("decay").Path, ratio)
	}
	read := setting.Risk{Claims: claims, Severities: []setting.Law{sizes}, Prices: setting.Scope{Variables: formula.T | formula.Lambda}}
	read.FewerClaims = "lower the intensity, or keep the branching ratio (the mean of self_excitation over decay) below 1"
	if claims.Excitation.Uses(formula.Z) {
		read.NeedsAmounts = claims.Excitation.Setting()
	}
	if sound() {
		read.Prices.Starts = []formula.Point{{Lambda: claims.Start}}
	}
	if sound() && claims.Hidden && !claims.Dynamics().Traits().Hidden {
		r.Warn("%s is false, but without shocks or a law as self_excitation the claims show the whole intensity", s.Get("observed").Path)
	}
	return read
}

// meanOf is the mean of a formula of the claim z.
func meanOf(f formula.Formula, sizes severity.Law) float64 {
	if value, constant := f.Constant(); constant {
		return value
	}
	return sizes.Expect(math.Inf(-1), math.Inf(1), func(z, logWeight float64) [3]float64 {
		return [3]float64{f.At(formula.Point{Z: z}) * math.Exp(logWeight)}
	})[0]
}

func (dynamics) Keys() setting.Keys {
	return setting.Keys{
		setting.Need("start", setting.NumberIn(setting.NotNegative), "The intensity at the start."),
		setting.Need("level", setting.NumberIn(setting.NotNegative), "The intensity that it decays to."),
		setting.Need("decay", setting.NumberIn(setting.Positive), "The rate of that decay, a year."),
		setting.SeverityKey,
		setting.Need("self_excitation", setting.OrLaw(setting.FormulaIn(setting.NotNegative)),
			"The intensity's jump at a claim: a number, a law or a formula of the claim z."),
		setting.May("shocks", setting.GroupOf(setting.JumpKeys), "Jumps of the intensity that come from outside."),
		setting.ObservedKey,
	}
}
