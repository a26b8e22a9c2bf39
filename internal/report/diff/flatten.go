package diff

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/cedant-sim/cedant/aggregate"
	"github.com/cedant-sim/cedant/internal/report/headline"
	"github.com/cedant-sim/cedant/messages/result"
)

// Side is one result, as lists of settings and figures. It is read by shape and not by type, so that a
// figure which a later release adds is compared too.
type Side struct {
	Label     string
	numerics  string
	settings  []leaf
	scenarios []scenario
}

type scenario struct {
	headline.Scenario
	figures []figure
}

// leaf is a value that has no parts, or whose parts are not compared one by one.
type leaf struct {
	path  string
	value json.RawMessage
}

type figure struct {
	path string
	aggregate.Estimate
}

// passedOver are the parts of a scenario that are for charts, or that follow from its other figures.
var passedOver = []string{
	"set", "paths", "surface", "track", "exceedance", "occurrence_exceedance", "wealth_paths", "frontier", "as_if",
	"terms", "breaks", "rivals", "rival_count", "search_years",
	"difference_from_none", "difference_from_base", "certainty_equivalent_from_optimal",
}

// Read takes in a result's JSON. The label is what people know it by.
func Read(label string, text []byte) (Side, error) {
	var stored struct {
		Format    int               `json:"format"`
		Job       json.RawMessage   `json:"job"`
		Scenarios []json.RawMessage `json:"scenarios"`
		Run       result.Run        `json:"run"`
	}
	err := json.Unmarshal(text, &stored)
	switch {
	case err != nil:
		return Side{}, fmt.Errorf("it isn't a result's JSON: %w", err)
	case len(stored.Scenarios) == 0 || len(stored.Job) == 0:
		return Side{}, errors.New("it isn't the result of a job: it lacks `job` or `scenarios`")
	case stored.Format != result.Format:
		return Side{}, fmt.Errorf("it has format %d, but this release reads format %d", stored.Format, result.Format)
	}
	side := Side{Label: label, numerics: stored.Run.Numerics, settings: settingsOf("", stored.Job, maxDepth)}
	for _, raw := range stored.Scenarios {
		next := scenario{figures: figuresOf("", raw, maxDepth)}
		err = json.Unmarshal(raw, &next.Scenario)
		if err != nil {
			return Side{}, fmt.Errorf("reading a scenario: %w", err)
		}
		side.scenarios = append(side.scenarios, next)
	}
	return side, nil
}

// maxDepth is far deeper than any job or result. Each level reads its text again, so a bound keeps a
// stray file from taking minutes.
const maxDepth = 32

// settingsOf names each setting as --set does.
func settingsOf(path string, value json.RawMessage, depth int) []leaf {
	parts := partsOf(value)
	if len(parts) == 0 || depth == 0 {
		var compact bytes.Buffer
		_ = json.Compact(&compact, value) // it has been parsed once already
		return []leaf{{path, compact.Bytes()}}
	}
	var leaves []leaf
	for _, part := range parts {
		leaves = append(leaves, settingsOf(join(path, ".", part.path), part.value, depth-1)...)
	}
	return leaves
}

// figuresOf names each estimate and each plain number as `precision.at` does.
func figuresOf(path string, value json.RawMessage, depth int) []figure {
	var number result.Number
	if json.Unmarshal(value, &number) == nil {
		if !number.Finite() {
			return []figure{{path, aggregate.Undefined()}}
		}
		return []figure{{path, aggregate.Estimate{Value: float64(number)}}}
	}
	parts := partsOf(value)
	var estimate aggregate.Estimate
	if slices.ContainsFunc(parts, func(part leaf) bool { return part.path == "std_error" }) && json.Unmarshal(value, &estimate) == nil {
		return []figure{{path, estimate}}
	}
	var figures []figure
	for _, part := range parts {
		isOwnKey := bytes.HasPrefix(value, []byte("{")) // a list's entries have the user's names
		isDecision := path == "" && part.path == "decision"
		if depth > 0 && !isDecision && (!isOwnKey || !slices.Contains(passedOver, part.path)) {
			figures = append(figures, figuresOf(join(path, "/", part.path), part.value, depth-1)...)
		}
	}
	return figures
}

// partsOf gives an object's members in their order, or the entries of a list of objects, each under
// its name or else its index. Anything else has no parts.
func partsOf(value json.RawMessage) []leaf {
	decoder := json.NewDecoder(bytes.NewReader(value))
	opening, _ := decoder.Token()
	isList := opening == json.Delim('[')
	if !isList && opening != json.Delim('{') {
		return nil
	}
	var parts []leaf
	for decoder.More() {
		part := leaf{path: strconv.Itoa(len(parts))}
		if !isList {
			key, _ := decoder.Token()
			part.path = fmt.Sprint(key)
		}
		if decoder.Decode(&part.value) != nil {
			return nil
		}
		if isList {
			var entry struct{ Name *string }
			if !bytes.HasPrefix(part.value, []byte("{")) {
				return nil
			}
			if json.Unmarshal(part.value, &entry) == nil && entry.Name != nil {
				part.path = *entry.Name
			}
		}
		parts = append(parts, part)
	}
	return parts
}

func join(path, separator, part string) string {
	if path == "" {
		return part
	}
	return path + separator + part
}
