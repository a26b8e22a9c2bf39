package outdir

import (
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func expectFiles(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]string{}
	for _, entry := range entries {
		content, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
		got[entry.Name()] = string(content)
	}
	if !maps.Equal(got, want) {
		t.Errorf("the folder has %q, want %q", got, want)
	}
}

func TestWriteIsWholeOrNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "out")
	if err := Write(dir, Bytes("a", []byte("1")), Bytes("b", []byte("2"))); err != nil {
		t.Fatal(err)
	}
	full := errors.New("disk full")
	err := Write(dir, Bytes("a", []byte("3")), File{Name: "b", Write: func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<16))
		return full
	}})
	if !errors.Is(err, full) {
		t.Errorf("got %v, want the cause", err)
	}
	expectFiles(t, dir, map[string]string{"a": "1", "b": "2"})

	if err := Write(dir, Bytes("a", []byte("4")), File{Name: "b"}, File{Name: "never written"}); err != nil {
		t.Fatal(err)
	}
	expectFiles(t, dir, map[string]string{"a": "4"})
}

func TestCheck(t *testing.T) {
	root := t.TempDir()
	for _, dir := range []string{root, filepath.Join(root, "new", "out")} {
		if err := Check(dir, "a"); err != nil {
			t.Error(err)
		}
	}
	expectFiles(t, root, nil)

	file := filepath.Join(root, "file")
	if err := errors.Join(os.WriteFile(file, nil, 0o666), os.Mkdir(filepath.Join(root, "a"), 0o777)); err != nil {
		t.Fatal(err)
	}
	for dir, want := range map[string]string{
		"":                           "has no name",
		file:                         "it is a file",
		filepath.Join(file, "below"): "can't write to",
		root:                         "a in it is a folder",
	} {
		if err := Check(dir, "a"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Check(%q) = %v, want %q", dir, err, want)
		}
	}
}
