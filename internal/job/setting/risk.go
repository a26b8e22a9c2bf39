package setting

import (
	"github.com/cedant-sim/cedant/internal/engine"
	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// Model is a claim model that a job file can name.
type Model interface {
	// Keys lists the settings of its section.
	Keys() Keys
	// Read reads that section, whose keys have been checked.
	Read(r *Reader, s Section) Risk
}

// Risk is a claim process, with what the rest of the job needs to know of it.
type Risk struct {
	Claims     model.Claims // nil where the model is unknown
	Severities []Law        // one, or one for each regime or line
	// OwnLines says that each of Lines has its prices among the claims, and the job none at its top.
	OwnLines bool
	Lines    []portfolio.Line
	// ByLine has the risk of each of Lines, where each has a model of its own.
	ByLine []Risk
	// Largest bounds the claims of a model that has no Severities. It is 0 where no bound is known.
	Largest float64
	Prices  Scope // of premiums and loadings
	// FewerClaims is advice beyond a shorter horizon, where a path would have too many. It may be empty.
	FewerClaims string
	// NeedsAmounts names a setting that can't be filtered without the past claims' amounts, or is empty.
	NeedsAmounts string
}

// Seeing adds lambda to a scope, for an insurer who sees one of these intensities.
func Seeing(in Scope, intensities ...formula.Formula) Scope {
	seen := Scope{Variables: in.Variables | formula.Lambda}
	for _, start := range in.Starts {
		for _, intensity := range intensities {
			if intensity.Setting() != "" { // it was read without a mistake
				start.Lambda = intensity.At(start)
				seen.Starts = append(seen.Starts, start)
			}
		}
	}
	return seen
}

// Filtering is the scope of an insurer who sees only the claims, for whom lambda is the filtered intensity.
var Filtering = Scope{Variables: formula.T | formula.Lambda, Starts: InTime.Starts, Unknown: formula.Lambda}

// Controls is the scope of a compared strategy's controls: the time, and whatever the insurer sees.
func (of Risk) Controls() Scope {
	if _, watched := of.Claims.Dynamics().(engine.Watched); !watched {
		return InTime
	}
	return of.Prices
}

// Jumps reads an optional compound Poisson process.
func (r *Reader) Jumps(f Field, in Scope, readSize func(Field, Scope) Law) *portfolio.Jumps {
	if !f.Given() {
		return nil
	}
	s := r.Group(f)
	return &portfolio.Jumps{Intensity: r.Formula(s.Get("intensity"), in), Size: readSize(s.Get("size"), in).Spec}
}

// Keys that several models have.
var (
	SeverityKey  = Need("severity", Defined("law"), "The law of a claim's size.")
	IntensityKey = Need("intensity", FormulaIn(NotNegative), "Expected claims a year.")
	ObservedKey  = May("observed", Boolean, "Whether the insurer sees the state, or only the claims.").Or("true")
)

// JumpKeys are those of Reader.Jumps.
var JumpKeys = Keys{
	Need("intensity", FormulaIn(NotNegative), "Expected jumps a year."),
	Need("size", Defined("law"), "The law of a jump's size."),
}
