// Package notify posts a cluster's notices to the operator's webhook. The cluster does the retrying.
package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/cedant-sim/cedant/internal/cluster"
)

// Webhook is an address that takes notices. Such an address often holds a secret, so no error shows it.
type Webhook struct {
	address string
	client  *http.Client
}

// New checks an address.
func New(address string) (*Webhook, error) {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "" {
		return nil, errors.New("it must be a URL like https://HOST/PATH")
	}
	// A redirect would send the notice somewhere that the operator didn't choose, or drop its body.
	refuseRedirects := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Webhook{address, &http.Client{CheckRedirect: refuseRedirects}}, nil
}

// message is the body of a notice. Programs read it, so fields are only ever added.
type message struct {
	Text   string            `json:"text"` // the field that chat services show
	Event  string            `json:"event"`
	Reason string            `json:"reason"`
	Job    cluster.JobStatus `json:"job"`
}

// chatEscapes keep a job's name from becoming a link or a mention in a chat.
var chatEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func compose(notice cluster.Notice) message {
	m := message{Event: "failed", Reason: notice.Job.Error, Job: notice.Job}
	verb := "failed"
	if notice.Breach != "" {
		m.Event = "constraints_broken"
		m.Reason = notice.Breach
		verb = "broke its constraints"
	}
	m.Text = chatEscapes.Replace(fmt.Sprintf("Cedant job %s (%s) %s: %s", notice.Job.ID, notice.Job.Name, verb, m.Reason))
	return m
}

// Post makes one attempt. Only an answer in the 200s counts as delivery.
func (w *Webhook) Post(ctx context.Context, notice cluster.Notice) error {
	body, err := json.Marshal(compose(notice))
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.address, bytes.NewReader(body))
	if err != nil {
		return withoutAddress(err)
	}
	request.Close = true // notices are too rare to keep a connection for
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Idempotency-Key", notice.Key)
	response, err := w.client.Do(request)
	if err != nil {
		return withoutAddress(err)
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("the webhook answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	}
	return nil
}

func withoutAddress(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return wrapped.Err
	}
	return err
}
