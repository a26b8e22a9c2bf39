package history

import (
	"cmp"
	"slices"
	"strings"
)

// Words in the header of a column that identifies claims.
var (
	claimWords = strings.Fields("claim claims loss case file schaden sinistre sinistro siniestro schade skade") //nolint:misspell // French
	idWords    = strings.Fields("id no nr num number nummer numero ref reference key")
	idHeaders  = strings.Fields("id ref reference claimid claimno claimnumber claimref schadennummer schadennr schadenummer skadenummer")
)

// idColumn is the column that is named, or else the first that is headed as the claims' own id, or nil.
func (t *table) idColumn(name string) (*column, error) {
	if name != "" {
		return t.named(name, setting("id"))
	}
	for _, c := range t.columns {
		parts := words(c.name)
		// "No of claims" is a count.
		numbersClaims := hasWord(c.name, claimWords) && hasWord(c.name, idWords) && !slices.Contains(parts, "of")
		// Numbers headed "Claim" may be its amount.
		namesClaims := sameName(c.name, "claim") && c.kind == textCell
		if numbersClaims || namesClaims || len(parts) == 1 && hasWord(c.name, idHeaders) {
			return c, nil
		}
	}
	return nil, nil
}

// settleRepeats keeps the last row of each id where it is told to merge them, and otherwise says that ids recur.
func (h *History) settleRepeats(b *body, t *times, merge bool) {
	if b.id == nil {
		return
	}
	ids := b.id.text[:len(t.values)]
	order := make([]int32, 0, len(ids))
	for i, id := range ids {
		if !isMissing(id) {
			order = append(order, int32(i))
		}
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(strings.Compare(ids[a], ids[b]), cmp.Compare(a, b)) })
	var earlier, example int
	for k := 1; k < len(order); k++ {
		before, row := order[k-1], order[k]
		if ids[before] != ids[row] {
			continue
		}
		if earlier == 0 {
			example = k
		}
		earlier++
		t.dropped[before] = merge
	}
	switch {
	case earlier == 0:
	case merge:
		h.note("%s left out for a later row with the same %q.", rowCount(earlier), b.id.name)
	default:
		first, second := order[example-1], order[example]
		h.find(RepeatedClaims, "Column %q repeats an earlier id in %s, as %.60q does on lines %d and %d. Each row counts as a claim. "+
			"If they are valuations of one claim, name the column with %s, and the last stands.",
			b.id.name, rowCount(earlier), ids[first], b.id.lines[first], b.id.lines[second], setting("id"))
	}
}
