package job

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

// schemaCheck gives a function that holds a job file to the schema.
func schemaCheck(t *testing.T) func(source []byte, sets ...string) error {
	t.Helper()
	decode := func(text []byte) any {
		value, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("job.schema.json", decode(Schema())); err != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile("job.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	return func(source []byte, sets ...string) error {
		var mistakes setting.Mistakes
		root := setting.ReadTree(source, &mistakes)
		for _, flag := range sets {
			c, _ := setting.ReadFlag(flag, &mistakes)
			root = c.Apply(root, &mistakes)
		}
		if len(mistakes) > 0 {
			return mistakes
		}
		return schema.Validate(decode(setting.AppendJSON(nil, root)))
	}
}

var startsAJob = regexp.MustCompile(`(?m)^version: 1\s`)

// checkJobsUnder holds every job in a folder to the schema, as written and as run.
func checkJobsUnder(t *testing.T, folder string, least int) {
	check, found := schemaCheck(t), 0
	err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".yaml" {
			return err
		}
		source, err := os.ReadFile(path)
		if err != nil || !startsAJob.Match(source) {
			return err
		}
		found++
		if err := check(source); err != nil {
			t.Errorf("%s: %v", path, err)
		}
		// Whether each runs is for other tests, and some need a history from outside the project.
		if j, err := Load(path, nil); err == nil {
			if err := check(j.JSON()); err != nil {
				t.Errorf("%s, as run: %v", path, err)
			}
		}
		return nil
	})
	if err != nil || found < least {
		t.Errorf("found %d jobs: %v", found, err)
	}
}

// The project's jobs include its copies of the reference cases.
func TestSchemaAcceptsTheProjectsJobs(t *testing.T) { checkJobsUnder(t, testenv.Root(t), 60) }

func TestSchemaAndParserAgreeOnEachKey(t *testing.T) {
	check := schemaCheck(t)
	compare := func(source, path string, n *setting.Node) {
		var sets []string
		switch {
		case n.Kind == setting.MappingNode:
			sets = []string{setting.Join(path, "stray") + "=1"}
		case n.Kind == setting.NumberNode && !strings.Contains(path, "switching"):
			sets = []string{path + "=-2", path + "=[]"}
		}
		for _, set := range sets {
			_, parsed := parse(source, set)
			// A law's support is beyond the schema.
			if checked := check([]byte(source), set); (parsed == nil) != (checked == nil) && !strings.HasSuffix(path, ".limit") {
				t.Errorf("%s: the parser says %v, and the schema %v", set, parsed, checked)
			}
		}
	}
	for _, source := range quickJobs(t, "scenarios=null", "sweep=null") {
		asRun := []byte(source)
		if err := check(asRun); err != nil {
			t.Fatal(err)
		}
		walk(setting.ReadTree(asRun, new(setting.Mistakes)), "", func(path string, n *setting.Node) { compare(source, path, n) })
	}
}

func readDoc(t *testing.T, name string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", name))
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestPublishedSchemaIsCurrent(t *testing.T) {
	if !bytes.Equal(readDoc(t, "job.schema.json"), Schema()) {
		t.Error("docs/job.schema.json is stale: go run ./cmd/coordinator schema > docs/job.schema.json")
	}
}

func TestReferenceNamesEveryKeyAndChoice(t *testing.T) {
	reference := append(readDoc(t, "job.md"), readDoc(t, "renewal.md")...)
	seen := map[string]bool{}
	var visit func(s *setting.Shape)
	require := func(word string) {
		if !seen[word] && !regexp.MustCompile("`[^`\n]*\\b"+word+"\\b[^`\n]*`").Match(reference) {
			t.Errorf("docs/job.md doesn't mention %s", word)
		}
		seen[word] = true
	}
	visit = func(s *setting.Shape) {
		for _, choice := range s.Choices {
			require(choice)
		}
		for _, k := range s.Keys {
			require(k.Name)
			visit(k.Shape)
		}
		if s.Item != nil {
			visit(s.Item)
		}
	}
	for _, members := range [][]setting.Keys{{jobKeys, setting.PremiumKeys}, models.Members, setting.Treaties.Members, setting.Parts.Members} {
		for _, member := range members {
			visit(setting.GroupOf(member))
		}
	}
}
