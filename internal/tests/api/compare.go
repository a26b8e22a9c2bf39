package main

import (
	"fmt"
	"go/types"
	"strings"

	"golang.org/x/exp/apidiff"
)

// breaks lists the incompatible changes from released to current. It alters the types of both.
//
// apidiff takes a type from another package for a different type, even where an alias keeps its old
// name working. So each such type is first given back the package and the name that the release
// knew it by, and apidiff then compares its fields and methods as it does any other's.
func breaks(released, current *apidiff.Module) []string {
	adoptInternalTypes(released)
	found := rehome(released, current)
	for _, change := range apidiff.ModuleChanges(released, current).Changes {
		if !change.Compatible {
			found = append(found, change.Message)
		}
	}
	return found
}

// adoptInternalTypes moves each internal type to the first public alias of it. That is the only name
// that users have for it, and apidiff doesn't look inside the types of other packages.
func adoptInternalTypes(module *apidiff.Module) {
	for _, p := range module.Packages {
		for _, name := range p.Scope().Names() {
			definition := definitionOf(p, name, module)
			if definition != nil && isInternal(definition.Pkg().Path()) {
				move(definition, p, name)
			}
		}
	}
}

// rehome moves each type of current to where the release defined it. It reports two released types
// that have become one, which apidiff allows although a type switch over both no longer builds.
func rehome(released, current *apidiff.Module) (merged []string) {
	byPath := map[string]*types.Package{}
	for _, p := range current.Packages {
		byPath[p.Path()] = p
	}
	placed := map[*types.TypeName]bool{}
	for _, old := range released.Packages {
		home := byPath[old.Path()]
		if home == nil {
			continue
		}
		for _, name := range old.Scope().Names() {
			was := definitionOf(old, name, released)
			if was == nil || was.Pkg() != old || was.Name() != name {
				continue
			}
			definition := definitionOf(home, name, current)
			switch {
			case definition == nil:
			case placed[definition]:
				merged = append(merged, fmt.Sprintf("%s.%s: changed into the same type as %s", old.Path(), name, definition.Name()))
			default:
				placed[definition] = true
				move(definition, home, name)
				rehomeFields(was, definition, home, placed)
			}
		}
	}
	return merged
}

// rehomeFields does the same for the unexported types that users reach through a struct's fields.
// Such a type has no alias to go by, so it is matched by the field's name.
func rehomeFields(was, now *types.TypeName, home *types.Package, placed map[*types.TypeName]bool) {
	fields, ok := was.Type().Underlying().(*types.Struct)
	if !ok {
		return
	}
	for field := range fields.Fields() {
		hidden := elementOf(field.Type())
		if !field.Exported() || hidden == nil || hidden.Exported() || hidden.Pkg() != was.Pkg() {
			continue
		}
		successor, _, _ := types.LookupFieldOrMethod(now.Type(), true, nil, field.Name())
		if successor == nil {
			continue
		}
		definition := elementOf(successor.Type())
		if definition == nil || placed[definition] || definition.Pkg() == nil || !isInternal(definition.Pkg().Path()) {
			continue
		}
		placed[definition] = true
		move(definition, home, hidden.Name())
		rehomeFields(hidden, definition, home, placed)
	}
}

// elementOf gives the named type under any slices, arrays, maps and pointers, or nil.
func elementOf(t types.Type) *types.TypeName {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return t.Obj()
	case interface{ Elem() types.Type }:
		return elementOf(t.Elem())
	}
	return nil
}

// definitionOf follows an exported name through any aliases to the type that it stands for. It gives
// nil unless that is a type which the module defines, and not an instance of a generic one.
func definitionOf(p *types.Package, name string, module *apidiff.Module) *types.TypeName {
	object, ok := p.Scope().Lookup(name).(*types.TypeName)
	if !ok || !object.Exported() {
		return nil
	}
	named, ok := types.Unalias(object.Type()).(*types.Named)
	if !ok || named.Origin() != named {
		return nil
	}
	owner := named.Obj().Pkg()
	if owner == nil || !strings.HasPrefix(owner.Path()+"/", module.Path+"/") {
		return nil
	}
	return named.Obj()
}

// move gives a type another package and name. It overwrites the definition in place, so that every
// field and signature that mentions the type follows.
func move(definition *types.TypeName, home *types.Package, name string) {
	*definition = *types.NewTypeName(definition.Pos(), home, name, definition.Type())
}
