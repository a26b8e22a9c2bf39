package job

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/cedant-sim/cedant/sim/treaty"
)

// object is a piece of JSON Schema.
type object = map[string]any

// Schema is the JSON Schema of a job file, for editors. It accepts every valid job, and knows each
// key and its range; what depends on other settings is left to Parse.
func Schema() []byte {
	schema := jobKeys.schema()
	schema["$schema"] = "http://json-schema.org/draft-07/schema#" // the draft that editors support best
	schema["title"] = "Cedant job"
	schema["definitions"] = object{
		"claims":  models.schema(),
		"treaty":  treaties.schema(),
		"law":     laws.schema(),
		"part":    parts.schema(),
		"premium": premiumKeys.schema(),
		"control": controlSchema(),
	}
	encoded, _ := json.MarshalIndent(schema, "", "  ") // it holds only plain, finite values
	return append(encoded, '\n')
}

func (k keys) schema() object {
	properties, required := object{}, []string{}
	for _, key := range k {
		property := key.shape.schema()
		if key.required {
			required = append(required, key.name)
		} else {
			property = orBlank(property)
		}
		if property["$ref"] != nil {
			property = object{"allOf": []object{property}} // this draft ignores whatever stands beside a $ref
		}
		if key.fallback != nil {
			property["default"] = json.RawMessage(appendJSON(nil, key.fallback))
		}
		property["description"] = key.doc
		properties[key.name] = property
	}
	return object{"type": []string{"object"}, "properties": properties, "required": required, "additionalProperties": false}
}

func orBlank(schema object) object {
	if types, ok := schema["type"].([]string); ok {
		schema["type"] = append(types, "null")
		return schema
	}
	return object{"anyOf": []object{schema, {"type": "null"}}}
}

func (f family) schema() object {
	members := make([]object, len(f.names))
	for i, name := range f.names {
		members[i] = object{
			"if":   object{"properties": object{f.by: object{"const": name}}, "required": []string{f.by}},
			"then": f.members[i].schema(),
		}
	}
	return object{
		"type": "object", "required": []string{f.by}, "allOf": members,
		"properties": object{f.by: object{"enum": f.names, "description": f.doc}},
	}
}

func controlSchema() object {
	known := keys{investmentKey}
	for _, kind := range treatyKinds {
		for _, control := range controlsOf(kind) {
			if k := controlKey(control.Name, control); known.find(k.name) == nil {
				k.required = false
				known = append(known, k)
			}
		}
	}
	values, ofLines := known.schema(), object{}
	for _, k := range known[1:] {
		ofLines[`\.`+k.name+`$`] = orBlank(k.shape.schema())
	}
	values["patternProperties"] = ofLines
	return object{"anyOf": []object{choices.schema(), values}}
}

func (s *shape) schema() object {
	if s.orLaw {
		plain := *s
		plain.orLaw = false
		return object{"if": object{"type": "object"}, "then": named("law").schema(), "else": plain.schema()}
	}
	switch s.kind {
	case numberShape, formulaShape:
		return s.span.schema()
	case textShape:
		return object{"type": []string{"string", "number", "boolean"}}
	case truthShape:
		return object{"type": []string{"boolean", "string"}, "pattern": "^(?:[Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee]|[Yy][Ee][Ss]|[Nn][Oo]|[Oo][Nn]|[Oo][Ff][Ff])$"}
	case choiceShape:
		return object{"enum": slices.Clone(s.choices)}
	case listShape:
		return object{"type": []string{"array"}, "items": s.item.schema(), "minItems": s.span.least, "maxItems": s.span.most}
	case groupShape:
		return s.keys.schema()
	case pathsShape:
		return object{"type": []string{"object"}, "additionalProperties": s.item.schema(), "maxProperties": maxChanges}
	case namedShape:
		return object{"$ref": "#/definitions/" + s.definition}
	}
	return object{}
}

// schema lets a string stand for a number, as 5% and formulas do.
func (s span) schema() object {
	schema := object{"type": []string{"number", "string"}}
	if s.whole {
		schema["type"] = []string{"integer", "string"}
	}
	switch {
	case s.least == positive.least:
		schema["exclusiveMinimum"] = 0
	case s.least > finite.least:
		schema["minimum"] = s.least
	}
	switch {
	case s.most == fraction.most:
		schema["exclusiveMaximum"] = 1
	case s.most < math.MaxFloat64:
		schema["maximum"] = s.most
	}
	return schema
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
