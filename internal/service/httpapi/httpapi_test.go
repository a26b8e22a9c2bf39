package httpapi

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/cedant-sim/cedant"
	"github.com/cedant-sim/cedant/internal/tests/testcluster"
)

const (
	smallJob = `{"version": 1, "horizon": 1, "premium": {"rate": 3}, "simulation": {"paths": 200},
"claims": {"model": "poisson", "intensity": 2, "severity": {"law": "exponential", "mean": 1}}}`
	claims = "date,amount\n2026-01-05,1.5\n2026-03-01,2.5\n"
	limit  = 1 << 20
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// caller asks the API of a real cluster, and holds each answer against openapi.json.
type caller struct {
	*testing.T
	url, nats string
	schemas   *jsonschema.Compiler
}

func newCaller(t *testing.T) caller {
	address, coordinator := testcluster.Start(t)
	server := httptest.NewServer(New(coordinator.Client, testcluster.Token, limit))
	t.Cleanup(server.Close)
	c := caller{t, server.URL, address, jsonschema.NewCompiler()}
	err := c.schemas.AddResource("openapi.json", must(jsonschema.UnmarshalJSON(bytes.NewReader(description))))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

var jobInPath = regexp.MustCompile(`^/api/jobs/[^/]+`)

// ask sends a request such as "GET /api/jobs", with headers as names and values in turn.
func (c caller) ask(line string, body io.Reader, want int, headers ...string) string {
	c.Helper()
	method, target, _ := strings.Cut(line, " ")
	request := must(http.NewRequestWithContext(c.Context(), method, c.url+target, body))
	request.Header.Set("Authorization", "Bearer "+testcluster.Token)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		c.Fatal(err)
	}
	defer response.Body.Close()
	text := must(io.ReadAll(response.Body))
	if response.StatusCode != want {
		c.Fatalf("%s gave %d, want %d: %s", line, response.StatusCode, want, text)
	}
	route := jobInPath.ReplaceAllString(request.URL.EscapedPath(), "/api/jobs/{id}")
	place := fmt.Sprintf("/paths/%s/%s/responses/%d", strings.ReplaceAll(route, "/", "~1"), strings.ToLower(method), want)
	switch want {
	case http.StatusNoContent:
		return ""
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusMethodNotAllowed:
		place = "/components/responses/Refused"
	}
	schema, err := c.schemas.Compile("openapi.json#" + place + "/content/application~1json/schema")
	if err == nil {
		err = schema.Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(text))))
	}
	if err != nil {
		c.Errorf("%s isn't as described: %v", line, err)
	}
	return string(text)
}

func (c caller) expect(text string, wants ...string) {
	c.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			c.Errorf("no %q in %s", want, text)
		}
	}
}

// form posts parts, each a field's name, a file's name and its content.
func (c caller) form(want int, parts ...[3]string) string {
	c.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for _, p := range parts {
		must(io.WriteString(must(form.CreateFormFile(p[0], p[1])), p[2]))
	}
	_ = form.Close() // into memory
	return c.ask("POST /api/jobs", &body, want, "Content-Type", form.FormDataContentType())
}

func TestAJobFromSubmissionToDeletion(t *testing.T) {
	c := newCaller(t)
	const id = "a/b c?"
	job := "/api/jobs/" + url.PathEscape(id)
	submit := "POST /api/jobs?priority=high&timeout=1h&set=capital%3D7&id=" + url.QueryEscape(id)
	for range 2 {
		c.expect(c.ask(submit, strings.NewReader(smallJob), 201), `"id": "a/b c?"`)
	}
	c.ask(submit+"&set=horizon%3D2", strings.NewReader(smallJob), 409)
	got := c.ask("GET "+job+"/result?wait=50", nil, 200)
	fetched := must(cedant.Fetch(t.Context(), id, cedant.WithCluster(cedant.Cluster{URL: c.nats, Token: testcluster.Token})))
	var settings struct{ Capital float64 }
	if json.Unmarshal(fetched.Job, &settings) != nil || settings.Capital != 7 || got != string(fetched.JSON) {
		t.Errorf("the result differs from the command line's, or lacks its setting: %s", fetched.Job)
	}
	c.expect(c.ask("GET "+job, nil, 200), `"state": "done"`, `"priority": 1`, `"timeout_seconds": 3600`)
	c.expect(c.ask("GET /api/jobs", nil, 200), id)
	c.ask("POST "+job+"/cancel", nil, 409)
	c.ask("DELETE "+job, nil, 204)
	for _, line := range []string{"GET " + job, "GET " + job + "/result?wait=50", "POST " + job + "/cancel", "DELETE " + job} {
		c.ask(line, nil, 404)
	}

	c.ask("POST /api/jobs?id=long&set=simulation.paths%3D1000000000", strings.NewReader(smallJob), 201)
	c.ask("GET /api/jobs/long/result", nil, 409)
	c.ask("GET /api/jobs/long/result?wait=soon", nil, 400)
	c.ask("DELETE /api/jobs/long", nil, 409)
	c.expect(c.ask("POST /api/jobs/long/cancel", nil, 200), `"state": "cancelled"`)
	c.ask("GET /api/jobs/long/result", nil, 410)
	c.expect(c.ask("GET /api/openapi.json", nil, 200), `"openapi"`)
}

func TestAFormCarriesEveryFileAndNoOtherIsRead(t *testing.T) {
	c := newCaller(t)
	withHistory := func(more string) string { return strings.Replace(smallJob, "{", "{"+more+",", 1) }
	one := [3]string{"job", "fire.json", withHistory(`"history": {"file": "data/claims.csv"}`)}
	two := [3]string{"job", "", withHistory(`"history": {"file": "a/claims.csv"}, "scenarios": [{"name": "b", "set": {"history.file": "b/claims.csv"}}]`)}
	plain := [3]string{"files", "claims.csv", claims}

	c.expect(c.form(201, plain, one, [3]string{"id", "", "fire"}, [3]string{"files", "spare.csv", ""}), `"id": "fire"`, "spare.csv")
	c.expect(c.ask("GET /api/jobs/fire", nil, 200), `"name": "fire"`)
	c.form(201, [3]string{"files", one[1], one[2]}, plain)
	c.form(201, two, [3]string{"a/claims.csv", "claims.csv", claims}, [3]string{"files", "b/claims.csv", claims})
	c.expect(c.form(400, two, plain), "which file of the form")
	c.expect(c.form(400, one, plain, plain), "which file of the form")
	c.expect(c.form(400, one), "data/claims.csv didn't come with the job")
	c.expect(c.form(400, plain), `one field named`)

	local := filepath.Join(t.TempDir(), "claims.csv")
	err := os.WriteFile(local, []byte(claims), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	c.expect(c.ask("POST /api/jobs?set="+url.QueryEscape("history.file="+local), strings.NewReader(smallJob), 400), "didn't come with the job")
}

func TestWhatIsRefused(t *testing.T) {
	c := newCaller(t)
	job := func() io.Reader { return strings.NewReader(smallJob) }
	c.ask("GET /api/jobs", nil, 401, "Authorization", "Bearer wrong")
	c.ask("POST /api/jobs", job(), 401, "Authorization", "")
	c.ask("POST /api/jobs", job(), 403, "Sec-Fetch-Site", "cross-site")
	c.ask("POST /api/jobs", job(), 403, "Sec-Fetch-Site", "same-site")
	c.ask("POST /api/jobs", job(), 403, "Origin", "null")
	c.ask("GET /api/jobs", nil, 403, "Origin", "https://elsewhere.example")
	c.ask("GET /api/jobs", nil, 200, "Origin", c.url)
	c.ask("PUT /api/jobs", job(), 405)

	c.expect(c.ask("POST /api/jobs?set=horizon%3D-1", job(), 400), `"setting": "horizon"`)
	for _, query := range []string{"priorty=1", "priority=urgent", "timeout=5", "timeout=-1h", "id=", "id=a&id=b", "id=%0A", "%zz"} {
		c.ask("POST /api/jobs?"+query, job(), 400)
	}
	c.ask("POST /api/jobs", nil, 400)
	cut := "--b\r\nContent-Disposition: form-data; name=job\r\n\r\n" + smallJob
	c.ask("POST /api/jobs", strings.NewReader(cut), 400, "Content-Type", "multipart/form-data; boundary=b")

	large := strings.Repeat(" ", limit+1)
	c.ask("POST /api/jobs", strings.NewReader(large), 413, "Expect", "100-continue")
	c.ask("POST /api/jobs", io.MultiReader(strings.NewReader(large)), 413) // of a length that isn't given
	c.expect(c.ask("GET /api/jobs", nil, 200), `"jobs": []`)
}
