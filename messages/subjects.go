package messages

import (
	"fmt"
	"strings"
)

// The roots of the subjects. Each is followed by the tokens in its comment.
const (
	JobSubject      = "cedant.record.job"      // id: a Job
	ScheduleSubject = "cedant.record.schedule" // name: a Schedule
	TaskSubject     = "cedant.task"            // numerics, lane, key, chain, round, shard, count: a Task
	PartialSubject  = "cedant.partial"         // key, chain, round, shard, count: a Partial
	StoredSubject   = "cedant.stored"          // key, chain, round, shard, count: empty; the server has stored that Partial
	DataSubject     = "cedant.data"            // key, lifetime, name, index: a chunk of a Blob
	PresenceSubject = "cedant.presence"        // "worker" or "coordinator": a Presence
	PingSubject     = "cedant.ping"            // coordinator or worker: an empty request, which it answers
	HintSubject     = "cedant.hint"            // key, "returned" or "refused": empty; a worker has handed a task back, or can't store its sums
	StopSubject     = "cedant.stop"            // nothing: a Stop
	RollCallSubject = "cedant.rollcall"        // nothing: empty; everyone sends a Presence
	ChangedSubject  = "cedant.changed"         // nothing: empty; a record is new or finished
)

// Token writes any text as one token of a subject. Different texts give different tokens.
func Token(text string) string {
	var token strings.Builder
	for i := range len(text) {
		if c := text[i]; isPlain(rune(c)) {
			token.WriteByte(c)
		} else {
			fmt.Fprintf(&token, "=%02X", c)
		}
	}
	return token.String()
}

func isPlain(c rune) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '-' || c == '_'
}

func isToken(s string) bool {
	return s != "" && len(s) <= 64 && !strings.ContainsFunc(s, func(c rune) bool { return !isPlain(c) })
}

func isDataSubject(subject string) bool {
	rest, ok := strings.CutPrefix(subject, DataSubject+".")
	tokens := strings.SplitN(rest, ".", 3)
	return ok && len(tokens) == 3 && isToken(tokens[0]) && isToken(tokens[1]) && isToken(tokens[2])
}
