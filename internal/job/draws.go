package job

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/check"
)

var uncertaintyKeys = setting.Keys{
	setting.Need("draws", setting.ListOr(setting.ListOf(setting.ByPath(setting.Anything), 1, maxDraws), setting.Label),
		"Equally likely sets of the claims' parameters: a file with a column for each path, or a list of {PATH: VALUE}."),
}

// Draws are equally likely sets of the claims' parameters.
type Draws struct {
	job     *Job
	root    *setting.Node
	changes [][]setting.Change
}

// Len counts the draws.
func (d *Draws) Len() int { return len(d.changes) }

// Claims gives the scenario's claims under one draw.
func (d *Draws) Claims(draw int) (model.Claims, error) {
	claims, mistakes := d.read(draw)
	if len(mistakes) > 0 {
		return nil, fmt.Errorf("draw %d of the uncertainty: %w", draw+1, mistakes.In(d.job.Name()))
	}
	return claims, nil
}

func (d *Draws) read(draw int) (model.Claims, setting.Mistakes) {
	r, root := d.job.newReader(false), d.root
	for _, c := range d.changes[draw] {
		root = c.Apply(root, &r.Mistakes)
	}
	top := setting.Section{Field: setting.Field{Node: root}, Known: jobKeys}
	r.Horizon = r.Number(top.Get("horizon"))
	r.past = r.history(top.Get("history"))
	claims := r.risk(top.Get("claims")).Claims
	if r.Faults == 0 {
		r.Report(top.Field, func(faults *model.Faults) { check.Claims(faults, claims) })
	}
	return claims, r.Mistakes
}

func (r *reader) draws(f setting.Field, root *setting.Node) *Draws {
	given := r.Group(f).Get("draws")
	if !given.Given() {
		return nil
	}
	faults := r.Faults
	d := &Draws{job: r.job, root: root}
	if given.Kind == setting.ListNode {
		given.Shape = given.Shape.Item
		for _, entry := range r.List(given) {
			d.changes = append(d.changes, r.changes(entry))
		}
	} else {
		d.changes, _ = setting.Attach(&r.Reader, given, drawsFormat)
	}
	if r.thorough && r.Faults == faults {
		r.checkDrawnPaths(given, d)
	}
	// A variant's draws are checked as they are played, since a sweep would multiply the work.
	for draw := 0; r.thorough && r.Notes != nil && r.Faults == 0 && draw < d.Len(); draw++ {
		if _, mistakes := d.read(draw); len(mistakes) > 0 {
			r.Fail(given, ": draw %d: %s", draw+1, mistakes[0].Message)
		}
	}
	if r.Faults > faults {
		return nil
	}
	r.questionOverruled(d)
	return d
}

// fixedInDraws are the keys that make the book what it is, which every draw must share.
var fixedInDraws = []string{"claims", "model", "lines", "name", "premium", "treaty", "history", "file", "observed", "years", "sample"}

func (r *reader) checkDrawnPaths(f setting.Field, d *Draws) {
	for _, changes := range d.changes {
		for _, c := range changes {
			steps := strings.Split(c.Path, ".")
			switch {
			case steps[0] != "claims":
				r.Fail(f, "changes %s, but a draw may change only settings under claims; use scenarios for the rest", setting.Quote(c.Path))
			case slices.Contains(fixedInDraws, steps[len(steps)-1]) || slices.Contains(steps, "premium") || slices.Contains(steps, "treaty"):
				r.Fail(f, "changes %s, but a draw may change only the claims' parameters", setting.Quote(c.Path))
			default:
				continue
			}
			return
		}
	}
}

// questionOverruled warns where a variant changes a setting that the draws then replace.
func (r *reader) questionOverruled(d *Draws) {
	if r.Notes != nil {
		return
	}
	for _, c := range d.changes[0] {
		if own, base := d.root.At(c.Path), r.job.root.At(c.Path); own.IsScalar() && base.IsScalar() && own.Text != base.Text {
			r.Warn("the scenario changes %s, but the uncertainty's draws replace it, so only prices move; to stress it, also set uncertainty to null", c.Path)
		}
	}
}
