package messages_test

import (
	"fmt"
	"log"

	"github.com/cedant-sim/cedant/messages"
)

// A monitor can read the heartbeats on messages.PresenceSubject.
func Example() {
	data, err := messages.Encode(&messages.Presence{ID: "w1", Host: "node-7", Slots: 16})
	if err != nil {
		log.Fatal(err)
	}
	var worker messages.Presence
	if err := messages.Decode(data, &worker); err != nil {
		log.Fatal(err)
	}
	fmt.Println(worker.Host, worker.Slots)
	// Output: node-7 16
}

func ExampleToken() {
	fmt.Println(messages.Token("motor.2027 >"))
	// Output: motor=2E2027=20=3E
}
