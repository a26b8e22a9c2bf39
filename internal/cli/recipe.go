package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/job"
)

const recipeFormat = 1

// recipe is a job as it was written, which a schedule stores in order to read its history at each run.
type recipe struct {
	Format int      `json:"format"`
	File   string   `json:"file"`
	Source []byte   `json:"source"`
	Sets   []string `json:"sets"`
}

// recipe checks a job against today's history, and gives it in the form that is stored.
func (f *jobFlags) recipe(path string) (cluster.Submission, error) {
	loaded, err := f.loadForSchedule(path)
	if err != nil {
		return cluster.Submission{}, err
	}
	r := recipe{Format: recipeFormat, File: filepath.Base(path), Sets: f.sets}
	r.Source, err = os.ReadFile(path)
	if err != nil {
		return cluster.Submission{}, badInput(err)
	}
	hasHistory := false
	_, err = job.ParseWith(path, r.Source, r.Sets, func(name string, limit int64) ([]byte, error) {
		hasHistory = true
		return readWithin(filepath.Dir(path), name, limit)
	})
	if err != nil {
		return cluster.Submission{}, badInput(err)
	}
	if !hasHistory {
		return cluster.Submission{}, badInput(fmt.Errorf("--fresh-history needs a history or a table, but %s names no file", path))
	}
	spec, err := json.Marshal(r)
	return cluster.Submission{Name: loaded.Name(), Spec: spec}, err
}

// prepareFrom makes jobs from recipes, with histories from one folder. Without a folder it gives nil,
// so that such schedules are left to another coordinator.
func prepareFrom(dir string) cluster.Preparer {
	if dir == "" {
		return nil
	}
	return func(stored []byte) ([]byte, error) {
		var r recipe
		if err := json.Unmarshal(stored, &r); err != nil || r.Format != recipeFormat {
			return nil, errors.New("the schedule's job isn't in a format that this release reads: add the schedule again")
		}
		parsed, err := job.ParseWith(r.File, r.Source, r.Sets, func(name string, limit int64) ([]byte, error) {
			return readWithin(dir, name, limit)
		})
		if err != nil {
			return nil, err
		}
		return parsed.Pack()
	}
}

// readWithin reads a job's file from a folder, and follows no path or link that leads out of it.
func readWithin(dir, name string, limit int64) ([]byte, error) {
	if !filepath.IsLocal(name) {
		return nil, errors.New("a file that is read afresh must have a relative path that stays inside the folder")
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	info, err := root.Stat(name)
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("there is no %s in the folder %s", name, dir)
	}
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() { // opening a pipe would wait for ever
		return nil, errors.New("it isn't a regular file")
	}
	file, err := root.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if int64(len(data)) > limit { // the start of a table would pass for all of it
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB", name, limit>>20)
	}
	return data, err
}
