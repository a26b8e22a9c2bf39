package main

import (
	"bytes"
	"errors"
	"fmt"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"
)

// exportFile holds one package's export data, in a folder named as the package's is in the module.
const exportFile = "api.export"

// load gives the packages of the module in dir that another module can import.
func load(dir string) (*apidiff.Module, error) {
	listed, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedModule}, "./...")
	if err != nil {
		return nil, err
	}
	module := new(apidiff.Module)
	var public []string
	for _, p := range listed {
		if p.Module != nil && p.Name != "main" && !isInternal(p.PkgPath) {
			module.Path = p.Module.Path
			public = append(public, p.PkgPath)
		}
	}
	if len(public) == 0 {
		return nil, fmt.Errorf("%s has no package to import", dir)
	}
	loaded, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedTypes | packages.NeedImports}, public...)
	if err != nil {
		return nil, err
	}
	if packages.PrintErrors(loaded) > 0 {
		return nil, errors.New("the module doesn't build")
	}
	for _, p := range loaded {
		module.Packages = append(module.Packages, p.Types)
	}
	return module, nil
}

func isInternal(importPath string) bool {
	return slices.Contains(strings.Split(importPath, "/"), "internal")
}

// write keeps a module's export data under dir.
func write(dir string, module *apidiff.Module) error {
	for _, p := range module.Packages {
		var data bytes.Buffer
		// An empty file set leaves out the positions, which name the folders of the machine that wrote them.
		err := gcexportdata.Write(&data, token.NewFileSet(), p)
		if err != nil {
			return err
		}
		folder := filepath.Join(dir, strings.TrimPrefix(p.Path(), module.Path))
		err = os.MkdirAll(folder, 0o755)
		if err != nil {
			return err
		}
		err = os.WriteFile(filepath.Join(folder, exportFile), data.Bytes(), 0o644)
		if err != nil {
			return err
		}
	}
	return nil
}

// read opens what write kept.
func read(dir, modulePath string) (*apidiff.Module, error) {
	module := &apidiff.Module{Path: modulePath}
	files := os.DirFS(dir)
	positions := token.NewFileSet()
	imports := map[string]*types.Package{} // shared, so that a type is the same in every package that uses it
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Name() != exportFile {
			return err
		}
		data, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		p, err := gcexportdata.Read(bytes.NewReader(data), positions, imports, path.Join(modulePath, path.Dir(name)))
		module.Packages = append(module.Packages, p)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("reading the export data in %s: %w", dir, err)
	}
	if len(module.Packages) == 0 {
		return nil, fmt.Errorf("%s holds no export data", dir)
	}
	return module, nil
}
