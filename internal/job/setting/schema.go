package setting

import (
	"encoding/json"
	"math"
	"slices"
)

// Object is a piece of JSON Schema.
type Object = map[string]any

// Schema is the JSON Schema of a group with these keys.
func (k Keys) Schema() Object {
	properties, required := Object{}, []string{}
	for _, key := range k {
		property := key.Shape.Schema()
		if key.Required {
			required = append(required, key.Name)
		} else {
			property = OrBlank(property)
		}
		if property["$ref"] != nil {
			property = Object{"allOf": []Object{property}} // this draft ignores whatever stands beside a $ref
		}
		if key.Fallback != nil {
			property["default"] = json.RawMessage(AppendJSON(nil, key.Fallback))
		}
		property["description"] = key.doc
		properties[key.Name] = property
	}
	return Object{"type": []string{"object"}, "properties": properties, "required": required, "additionalProperties": false}
}

// OrBlank lets a schema take null too.
func OrBlank(schema Object) Object {
	if types, ok := schema["type"].([]string); ok {
		schema["type"] = append(types, "null")
		return schema
	}
	return Object{"anyOf": []Object{schema, {"type": "null"}}}
}

// Schema is the JSON Schema of any of the family's members.
func (f Family) Schema() Object {
	members := make([]Object, len(f.names))
	for i, name := range f.names {
		members[i] = Object{
			"if":   Object{"properties": Object{f.By: Object{"const": name}}, "required": []string{f.By}},
			"then": f.Members[i].Schema(),
		}
	}
	return Object{
		"type": "object", "required": []string{f.By}, "allOf": members,
		"properties": Object{f.By: Object{"enum": f.names, "description": f.Doc}},
	}
}

// Schema is the JSON Schema of such a value.
func (s *Shape) Schema() Object {
	if s.orLaw {
		plain := *s
		plain.orLaw = false
		return Object{"if": Object{"type": "object"}, "then": Defined("law").Schema(), "else": plain.Schema()}
	}
	if s.orOptions {
		plain := *s
		plain.orOptions = false
		return Object{"if": Object{"type": "object"}, "then": Defined("options").Schema(), "else": plain.Schema()}
	}
	if s.kind == eitherShape {
		return Object{"if": Object{"type": "array"}, "then": s.Item.Schema(), "else": s.Otherwise.Schema()}
	}
	switch s.kind {
	case numberShape, formulaShape:
		return s.Range.schema()
	case textShape:
		return Object{"type": []string{"string", "number", "boolean"}}
	case truthShape:
		return Object{"type": []string{"boolean", "string"}, "pattern": "^(?:[Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee]|[Yy][Ee][Ss]|[Nn][Oo]|[Oo][Nn]|[Oo][Ff][Ff])$"}
	case choiceShape:
		return Object{"enum": slices.Clone(s.Choices)}
	case listShape:
		return Object{"type": []string{"array"}, "items": s.Item.Schema(), "minItems": s.Range.Least, "maxItems": s.Range.Most}
	case groupShape:
		return s.Keys.Schema()
	case pathsShape:
		return Object{"type": []string{"object"}, "additionalProperties": s.Item.Schema(), "maxProperties": MaxChanges}
	case namedShape:
		return Object{"$ref": "#/definitions/" + s.definition}
	}
	return Object{}
}

// schema lets a string stand for a number, as 5% and formulas do.
func (s Span) schema() Object {
	schema := Object{"type": []string{"number", "string"}}
	if s.Whole {
		schema["type"] = []string{"integer", "string"}
	}
	switch {
	case s.Least == Positive.Least:
		schema["exclusiveMinimum"] = 0
	case s.Least > Finite.Least:
		schema["minimum"] = s.Least
	}
	switch {
	case s.Most == Fraction.Most:
		schema["exclusiveMaximum"] = 1
	case s.Most < math.MaxFloat64:
		schema["maximum"] = s.Most
	}
	return schema
}
