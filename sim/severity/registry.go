package severity

import (
	"fmt"
	"maps"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
)

var kinds = []*Kind{
	&exponentialKind,
	&gammaKind,
	&weibullKind,
	&lognormalKind,
	&lomaxKind,
	&paretoKind,
	&gpdKind,
	&burrKind,
	&loglogisticKind,
	&inverseGaussianKind,
	&betaKind,
	&normalKind,
	&uniformKind,
	&constantKind,
	&empiricalKind,
}

// A mixture looks its parts up in the list, so it can't be in the list's initialiser.
func init() { kinds = append(kinds, &Kind{Name: "mixture", TakesParts: true, build: buildMixture}) }

// Kind is a family of laws, as a job file names it.
type Kind struct {
	Name        string
	Parameters  []Parameter
	TakesValues bool // it reads Spec.Values and Spec.Weights
	TakesParts  bool // it reads Spec.Parts

	build func(arguments) (Law, error)
	// standardise gives the law to draw z from, and a formula in which _name is a parameter.
	standardise func(Spec) (standard Spec, transform string, ok bool)
}

// Parameter is one number of a law.
type Parameter struct {
	Name        string
	Rule        formula.Rule
	Optional    bool   // it may be left out: a location is then 0, and a scale 1
	Alternative string // another parameter, such that exactly one of the two is given
}

// Kinds lists the families of laws.
func Kinds() []Kind {
	list := make([]Kind, len(kinds))
	for i, kind := range kinds {
		list[i] = *kind
		list[i].Parameters = slices.Clone(kind.Parameters)
	}
	return list
}

func find(name string) (*Kind, bool) {
	for _, kind := range kinds {
		if kind.Name == name {
			return kind, true
		}
	}
	return nil, false
}

const maxParameters = 4

// arguments are what a law is built from.
type arguments struct {
	spec   Spec
	point  formula.Point
	values [maxParameters]float64 // in the order of Kind.Parameters; 0 where left out
}

func (k *Kind) evaluate(s Spec, p formula.Point) (values [maxParameters]float64, err error) {
	used := 0
	for i, parameter := range k.Parameters {
		f, given := s.Parameters[parameter.Name]
		if parameter.Alternative != "" {
			if _, other := s.Parameters[parameter.Alternative]; other == given {
				return values, fmt.Errorf("the %s law takes either %s or %s", k.Name, parameter.Name, parameter.Alternative)
			}
		} else if !given && !parameter.Optional {
			return values, fmt.Errorf("the %s law needs %s", k.Name, parameter.Name)
		}
		if !given {
			continue
		}
		used++
		if f.Setting() == "" {
			f = f.Named(parameter.Name)
		}
		values[i], err = f.Checked(p, parameter.Rule)
		if err != nil {
			return values, err
		}
	}
	if used < len(s.Parameters) {
		return values, fmt.Errorf("the %s law has been given a parameter that it doesn't take", k.Name)
	}
	return values, nil
}

func shapeAndScale() []Parameter {
	return []Parameter{{Name: "shape", Rule: formula.Positive}, {Name: "scale", Rule: formula.Positive}}
}

// transformOf is the standardise of a family whose standard law is the same for all its members.
func transformOf(standard Spec, transform string) func(Spec) (Spec, string, bool) {
	return func(Spec) (Spec, string, bool) { return standard, transform, true }
}

// withUnitScale is the member of s's family that has its shape, and a scale of 1.
func withUnitScale(s Spec) Spec {
	return Spec{Law: s.Law, Parameters: map[string]formula.Formula{"shape": s.Parameters["shape"], "scale": formula.Number(1)}}
}

// withUnit is s without its bounds, and with 1 for the parameter that sets its size.
func withUnit(s Spec, size string) Spec {
	unit := Spec{Law: s.Law, Parameters: map[string]formula.Formula{}}
	maps.Copy(unit.Parameters, s.Parameters)
	unit.Parameters[size] = formula.Number(1)
	return unit
}

// byScale is the standardise of a family that has a parameter named scale.
func byScale(s Spec) (Spec, string, bool) { return withUnit(s, "scale"), "z*_scale", s.has("scale") }
