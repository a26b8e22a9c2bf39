// Package outdir writes the files of an --out folder so that each appears whole or not at all.
package outdir

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
)

// File is one file of the folder.
type File struct {
	Name string
	// Write gives the content. Nil removes a file of this name that an earlier run left.
	Write func(io.Writer) error
}

// Bytes is a file whose content is at hand.
func Bytes(name string, content []byte) File {
	return File{Name: name, Write: func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}}
}

// Check finds out whether files of these names could be written to dir, and leaves nothing behind.
func Check(dir string, names ...string) error {
	if err := check(dir, names); err != nil {
		return failure(dir, err)
	}
	return nil
}

func check(dir string, names []string) error {
	if dir == "" {
		return errors.New("the folder has no name")
	}
	missing := missingFolders(dir)
	defer func() {
		for _, folder := range missing {
			_ = os.Remove(folder)
		}
	}()
	if err := prepare(dir, names); err != nil {
		return err
	}
	probe, err := draft(dir, Bytes("probe", []byte{0}))
	if err != nil {
		return err
	}
	return os.Remove(probe)
}

// missingFolders lists dir and those of its parents that don't exist, deepest first.
func missingFolders(dir string) []string {
	var missing []string
	for folder := filepath.Clean(dir); folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Lstat(folder); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append(missing, folder)
	}
	return missing
}

func prepare(dir string, names []string) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return errors.New("it is a file, not a folder")
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, name := range names {
		if info, err := os.Lstat(filepath.Join(dir, name)); err == nil && info.IsDir() {
			return fmt.Errorf("%s in it is a folder, not a file", name)
		}
	}
	return nil
}

// Write makes dir and puts the files in it. All are written under temporary names before any takes
// its own, so a full disk leaves the folder as it was.
func Write(dir string, files ...File) error {
	if err := write(dir, files); err != nil {
		return failure(dir, err)
	}
	return nil
}

func write(dir string, files []File) error {
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = file.Name
	}
	if err := prepare(dir, names); err != nil {
		return err
	}
	drafts := make([]string, len(files))
	defer func() {
		for _, path := range drafts {
			if path != "" {
				_ = os.Remove(path)
			}
		}
	}()
	for i, file := range files {
		if file.Write == nil {
			continue
		}
		var err error
		drafts[i], err = draft(dir, file)
		if err != nil {
			return fmt.Errorf("%s: %w", file.Name, cause(err))
		}
	}
	// A spreadsheet may hold one file open, which shouldn't cost the user the others.
	var failures []error
	for i, file := range files {
		if err := publish(drafts[i], filepath.Join(dir, file.Name)); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", file.Name, cause(err)))
		}
	}
	return errors.Join(failures...)
}

func publish(draft, path string) error {
	if draft != "" {
		return os.Rename(draft, path)
	}
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// draft writes the file under a temporary name, through to the disk. It avoids os.CreateTemp,
// whose files only their owner can read.
func draft(dir string, file File) (string, error) {
	path := filepath.Join(dir, "."+file.Name+"."+strconv.FormatUint(rand.Uint64(), 36)+".tmp")
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return "", err
	}
	buffered := bufio.NewWriter(f)
	err = file.Write(buffered)
	for _, finish := range []func() error{buffered.Flush, f.Sync} {
		if err == nil {
			err = finish()
		}
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		_ = os.Remove(path)
		return "", err
	}
	return path, nil
}

// cause drops the temporary path from a file system's error.
func cause(err error) error {
	switch e := err.(type) { //nolint:errorlint // a wrapped error already says which file it is about
	case *fs.PathError:
		return e.Err
	case *os.LinkError:
		return e.Err
	}
	return err
}

func failure(dir string, err error) error {
	return fmt.Errorf("can't write to %q: %w", dir, cause(err))
}
