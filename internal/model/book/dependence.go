package book

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/replay"
	"github.com/cedant-sim/cedant/internal/numeric/copula"
)

// Beyond these a copula is independence or lockstep to within rounding, and its draws lose their digits.
var (
	degreesRange = setting.Span{Least: 0.5, Most: 1e6, Words: "from 0.5 to 1,000,000"}
	thetaRange   = setting.Span{Least: 1e-6, Most: 1e6, Words: "above 0, from 0.000001 to 1,000,000"}
)

func eachLine(item *setting.Shape) *setting.Shape { return setting.ListOf(item, 2, maxLines) }

var dependenceKeys = setting.Keys{
	setting.Need("copula", setting.OneOf("gaussian", "t", "gumbel", "clayton"), "The kind of dependence."),
	setting.Need("lines", eachLine(setting.Label), "The lines to join: each is annual, or poisson with mixing."),
	setting.May("correlation", eachLine(eachLine(setting.NumberIn(setting.Span{Least: -1, Most: 1, Words: "from -1 to 1"}))),
		"For gaussian and t: a matrix, with a row and a column for each of the lines."),
	setting.May("degrees", setting.NumberIn(degreesRange), "For t: the degrees of freedom. Fewer join the extremes more."),
	setting.May("theta", setting.NumberIn(thetaRange), "For gumbel (1 or more) and clayton: the strength."),
}

// parametersOf lists the keys that each copula needs.
var parametersOf = map[string][]string{
	"gaussian": {"correlation"}, "t": {"correlation", "degrees"}, "gumbel": {"theta"}, "clayton": {"theta"},
}

func readDependence(r *setting.Reader, f setting.Field, names []string, lines []model.Claims) *replay.Dependence {
	if !f.Given() {
		return nil
	}
	s := r.Group(f)
	kind := r.Choice(s.Get("copula"))
	sound := r.Watch()
	joined, joinedNames := readJoined(r, s.Get("lines"), names, lines)
	for _, key := range []string{"correlation", "degrees", "theta"} {
		switch needed := slices.Contains(parametersOf[kind], key); {
		case kind == "":
		case needed && !s.Get(key).Given() && !s.Misspells(key):
			r.Fail(s.Missing(key), "is missing: the %s copula needs it", kind)
		case !needed && s.Get(key).Given():
			r.Fail(s.Get(key), "has no meaning for the %s copula, which takes %s", kind, strings.Join(parametersOf[kind], " and "))
		}
	}
	correlation, degrees, theta := readMatrix(r, s.Get("correlation")), r.Number(s.Get("degrees")), r.Number(s.Get("theta"))
	if !sound() || joined == nil {
		return nil
	}
	dependence := &replay.Dependence{Lines: joined}
	switch kind {
	case "gaussian", "t":
		dependence.Copula = elliptical(r, s.Get("correlation"), correlation, cmp.Or(degrees, math.Inf(1)), joinedNames)
	case "gumbel":
		if theta < 1 && s.Get("theta").Given() {
			r.Fail(s.Get("theta"), "is %g, but must be 1 or more for gumbel, where 1 is independence", theta)
		}
		dependence.Copula = copula.Gumbel{Theta: theta}
	case "clayton":
		dependence.Copula = copula.Clayton{Theta: theta}
	}
	return dependence
}

func readJoined(r *setting.Reader, f setting.Field, names []string, lines []model.Claims) (joined []int, joinedNames []string) {
	if f.Given() && len(f.Items) == 1 {
		r.Fail(f, "has one line, but a copula joins two or more")
		return nil, nil
	}
	for _, entry := range r.List(f) {
		name := r.Text(entry)
		switch line := slices.Index(names, name); {
		case name == "" || names == nil:
		case line < 0:
			r.Fail(entry, "is %s, but no line has that name%s", entry.Describe(), setting.Suggestion(name, names))
		case slices.Contains(joined, line):
			r.Fail(entry, "repeats %s", entry.Describe())
		case lines[line] != nil && !lines[line].Dynamics().Traits().OneDraw:
			r.Fail(entry, "is %s, whose %s claims have no one draw to join; a copula takes annual lines, and poisson lines with a mixing",
				entry.Describe(), lines[line].Model())
		default:
			joined, joinedNames = append(joined, line), append(joinedNames, name)
		}
	}
	return joined, joinedNames
}

func readMatrix(r *setting.Reader, f setting.Field) (matrix [][]float64) {
	if f.IsScalar() {
		r.Fail(f, "is %s, but must be a matrix, such as [[1, %[1]s], [%[1]s, 1]] for two lines", f.Describe())
		return nil
	}
	for _, row := range r.List(f) {
		matrix = append(matrix, r.Numbers(row))
	}
	return matrix
}

// elliptical gives nil after a mistake.
func elliptical(r *setting.Reader, f setting.Field, matrix [][]float64, degrees float64, names []string) replay.Joiner {
	if !f.Given() || !isCorrelation(r, f, matrix, names) {
		return nil
	}
	joiner, err := copula.NewElliptical(matrix, degrees)
	if fault, ok := errors.AsType[*copula.NotDefiniteError](err); ok {
		r.Fail(f, "is not positive definite: the correlations among %s contradict each other, or tie one line wholly to the others "+
			"(the least eigenvalue is %.3g); move some of them towards 0", strings.Join(names[:fault.Rows], ", "), fault.Eigenvalue)
		return nil
	}
	return joiner
}

func isCorrelation(r *setting.Reader, f setting.Field, matrix [][]float64, names []string) bool {
	if len(matrix) != len(names) || slices.ContainsFunc(matrix, func(row []float64) bool { return len(row) != len(names) }) {
		r.Fail(f, "must have %d rows of %[1]d numbers, one for each of the lines that it joins", len(names))
		return false
	}
	for i, row := range matrix {
		if row[i] != 1 {
			r.Fail(f, "has %g for %s with itself, but its diagonal must be 1", row[i], names[i])
			return false
		}
		for j := range i {
			if math.Abs(row[j]-matrix[j][i]) > model.SumTolerance {
				r.Fail(f, "has both %g and %g for %s with %s, but must be symmetric", matrix[j][i], row[j], names[j], names[i])
				return false
			}
		}
	}
	return true
}
