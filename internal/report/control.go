package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/messages/result"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// control is a control's name in a result, such as "retention" or "motor.retained_share".
type control string

func (c control) split() (line, kind string) {
	dot := strings.LastIndexByte(string(c), '.')
	return string(c[:max(dot, 0)]), string(c[dot+1:])
}

func (c control) isShare() bool { return strings.HasSuffix(string(c), "retained_share") }

// words is the control's name within a sentence.
func (c control) words() string {
	line, kind := c.split()
	kind = strings.ReplaceAll(kind, "_", " ")
	if line != "" {
		return kind + " of " + line
	}
	return kind
}

func (c control) label() string { return capitalised(c.words()) }

func (c control) text(v result.Number) string {
	_, kind := c.split()
	switch {
	case c.isShare():
		return shareText(float64(v))
	case v.Finite():
		return digits.Plain(float64(v))
	case kind == "cover":
		return "unlimited"
	}
	return "no limit"
}

func shareText(share float64) string {
	if share > 0.999 && share < 1 { // not rounded up to all
		return digits.Significant(100*share, 6) + "%"
	}
	return digits.Significant(100*share, 3) + "%"
}

// controlsOf lists the controls in any of the maps, line by line, with the investment last.
func controlsOf[V any](named ...map[string]V) []control {
	all := map[control]bool{}
	for _, m := range named {
		for name := range m {
			all[control(name)] = true
		}
	}
	order := []string{"retained_share", "retention", "cover"}
	return slices.SortedFunc(maps.Keys(all), func(a, b control) int {
		if (a == investment) != (b == investment) {
			if a == investment {
				return 1
			}
			return -1
		}
		lineA, kindA := a.split()
		lineB, kindB := b.split()
		return cmp.Or(cmp.Compare(lineA, lineB), cmp.Compare(slices.Index(order, kindA), slices.Index(order, kindB)), cmp.Compare(a, b))
	})
}

// terms is how the line's treaty shares a claim at these controls.
func (l line) terms(controls map[string]result.Number) (treaty.Terms, bool) {
	name := settingText(l.Treaty["type"])
	fixed := map[string]float64{}
	for _, kind := range treaty.Kinds() {
		for _, term := range kind.Terms {
			if v, ok := number(l.Treaty[term.Name]); ok && kind.Name == name {
				fixed[term.Name] = v
			}
		}
	}
	cover, err := treaty.New(name, fixed)
	if err != nil {
		return treaty.Terms{}, false
	}
	var values []float64
	for _, c := range cover.Controls() {
		if l.Name != "" {
			c.Name = l.Name + "." + c.Name
		}
		v, ok := controls[c.Name]
		if !ok {
			return treaty.Terms{}, false
		}
		values = append(values, float64(v))
	}
	return cover.Terms(values), true
}

func cedesLayer(t treaty.Terms) bool {
	return t.Ceded > 0 && t.Cover > 0 && !math.IsInf(t.Attachment, 1)
}

func keepsAll(t treaty.Terms) bool { return t.Share == 1 && !cedesLayer(t) }

// cedes reports whether the controls buy cover on any line.
func (s reportData) cedes(controls map[string]result.Number) bool {
	return slices.ContainsFunc(s.lines(), func(l line) bool {
		terms, ok := l.terms(controls)
		return ok && !keepsAll(terms)
	})
}

// advice puts terms into words. It reads the terms, not the type of treaty, so that a layer without
// a top or a share of 100% is called what it comes to.
func advice(t treaty.Terms) string {
	layered := cedesLayer(t)
	topless := math.IsInf(t.Cover, 1)
	attachment := digits.Plain(t.Attachment)
	cover := digits.Plain(t.Cover)
	switch {
	case keepsAll(t):
		return "buy no reinsurance, and keep every claim in full"
	case t.Share == 0 || (layered && topless && t.Attachment == 0 && t.Ceded == 1):
		return "reinsure every claim in full"
	case !layered:
		return "keep " + shareText(t.Share) + " of each claim and reinsure the rest"
	case topless && t.Attachment == 0:
		return "keep " + shareText(t.Share*(1-t.Ceded)) + " of each claim and reinsure the rest"
	case t.Share < 1:
		return "keep " + shareText(t.Share) + " of each claim, but no more than " + attachment + ", and reinsure the rest"
	case t.Ceded < 1:
		return "keep the first " + attachment + " of each claim and " + shareText(1-t.Ceded) + " of anything above it, and reinsure the rest"
	case topless:
		return "keep the first " + attachment + " of each claim and reinsure the rest"
	case t.Attachment == 0:
		return "reinsure the first " + cover + " of each claim and keep anything above it"
	}
	return "keep the first " + attachment + " of each claim, reinsure the next " + cover + ", and keep anything above that"
}
