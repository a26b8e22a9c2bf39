package job

import (
	"encoding/json"

	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Schema is the JSON Schema of a job file, for editors. It accepts every valid job, and knows each
// key and its range; what depends on other settings is left to Parse.
func Schema() []byte {
	schema := jobKeys.Schema()
	schema["$schema"] = "http://json-schema.org/draft-07/schema#" // the draft that editors support best
	schema["title"] = "Cedant job"
	schema["definitions"] = setting.Object{
		"claims":    models.Schema(),
		"treaty":    setting.Treaties.Schema(),
		"law":       setting.Laws.Schema(),
		"part":      setting.Parts.Schema(),
		"history":   historyKeys.Schema(),
		"premium":   setting.PremiumKeys.Schema(),
		"objective": objectives.Schema(),
		"cover":     coverKeys.Schema(),
		"control":   controlSchema(),
		"options":   setting.OptionKeys.Schema(),
		"series":    seriesSchema(),
	}
	encoded, _ := json.MarshalIndent(schema, "", "  ") // it holds only plain, finite values
	return append(encoded, '\n')
}

func seriesSchema() setting.Object {
	byYear := setting.Object{"type": "object", "additionalProperties": setting.NumberIn(setting.Positive).Schema()}
	return setting.Object{"anyOf": []setting.Object{setting.Label.Schema(), byYear}}
}

func controlSchema() setting.Object {
	known := setting.Keys{investmentKey}
	for _, kind := range setting.TreatyKinds {
		for _, control := range controlsOf(kind) {
			if k := controlKey(control.Name, control); known.Find(k.Name) == nil {
				k.Required = false
				known = append(known, k)
			}
		}
	}
	values, ofLines := known.Schema(), setting.Object{}
	for _, k := range known[1:] {
		ofLines[`\.`+k.Name+`$`] = setting.OrBlank(k.Shape.Schema())
	}
	values["patternProperties"] = ofLines
	return setting.Object{"anyOf": []setting.Object{choices.Schema(), values}}
}

// controlsOf lists the controls of a kind of treaty whose optional terms are left to the insurer.
func controlsOf(kind treaty.Kind) []treaty.Control {
	terms := map[string]float64{}
	for _, term := range kind.Terms {
		if !term.Optional {
			terms[term.Name] = 1
		}
	}
	sample, err := treaty.New(kind.Name, terms)
	if err != nil {
		return nil
	}
	return sample.Controls()
}
