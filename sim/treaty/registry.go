package treaty

import (
	"fmt"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
)

// Kind is a type of treaty, as a job file names it.
type Kind struct {
	Name  string
	Terms []Term // what the job fixes

	build func(terms map[string]float64) Treaty
}

// Term is a number that the job fixes.
type Term struct {
	Name     string
	Rule     formula.Rule
	Optional bool
}

// Kinds lists the types of treaty.
func Kinds() []Kind {
	return []Kind{
		excessOfLossKind(),
		quotaShareKind(),
		layerKind(),
		sharedExcessKind(),
		quotaShareExcessKind(),
	}
}

// New makes a treaty from its type and terms, as a job file gives them.
func New(name string, terms map[string]float64) (Treaty, error) {
	kinds := Kinds()
	i := slices.IndexFunc(kinds, func(k Kind) bool { return k.Name == name })
	if i < 0 {
		return nil, fmt.Errorf("unknown treaty %q", name)
	}
	used := 0
	for _, term := range kinds[i].Terms {
		value, given := terms[term.Name]
		switch {
		case given && !term.Rule.Allows(value):
			return nil, fmt.Errorf("%s is %g, but must be %s", term.Name, value, term.Rule)
		case given:
			used++
		case !term.Optional:
			return nil, fmt.Errorf("the %s treaty needs %s", name, term.Name)
		}
	}
	if used < len(terms) {
		return nil, fmt.Errorf("the %s treaty has been given a term that it doesn't take", name)
	}
	return kinds[i].build(terms), nil
}

// withoutTerms is the kind of a treaty that has only controls.
func withoutTerms(t Treaty) Kind {
	return Kind{Name: t.Name(), build: func(map[string]float64) Treaty { return t }}
}

func retention() Control { return Control{Name: "retention", Max: math.Inf(1), None: math.Inf(1)} }

func retainedShare() Control { return Control{Name: "retained_share", Max: 1, None: 1} }
