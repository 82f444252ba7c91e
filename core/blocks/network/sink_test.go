package network_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// dropped sends so many samples to a sink with the given keys, and returns its count.
func dropped(t *testing.T, samples int, keys string) int {
	flow := flowtest.Write(t, `connections = ["in -> out"]
		blocks.in = { type = "file.source", path = "in.cs8", sample_rate = 1e6 }
		blocks.out = { type = "zmq.sink", `+keys+" }")
	flowtest.Must(t, os.WriteFile(filepath.Join(filepath.Dir(flow), "in.cs8"), make([]byte, 2*samples), 0o600))
	return flowtest.Get[int](t, flowtest.Run(t, flow, graph.Options{}), "out", "dropped")
}

func TestAPublisherWithNoSubscriberDropsEverything(t *testing.T) {
	if n := dropped(t, 1000, fmt.Sprintf(`pattern = "pub", address = %q`, flowtest.FreeAddress())); n != 1000 {
		t.Errorf("it dropped %d of 1000", n)
	}
}

func TestASinkSaysThatItSentValuesThatAreNotFinite(t *testing.T) {
	flow := flowtest.Write(t, fmt.Sprintf(`connections = ["tone -> head -> loud -> louder -> loudest -> out"]
		blocks.tone.type = "math.tone"
		blocks.head = { type = "stream.head", items = 3 }
		blocks.loud = { type = "math.gain", db = 300 }
		blocks.louder = { type = "math.gain", db = 300 }
		blocks.loudest = { type = "math.gain", db = 300 }
		blocks.out = { type = "zmq.sink", pattern = "pub", wait = 0, address = %q }`, flowtest.FreeAddress()))
	if summary := flowtest.Run(t, flow, graph.Options{}).Summaries["out"]; !strings.Contains(summary, "not finite\t3 items") {
		t.Errorf("the summary is %q", summary)
	}
}

func TestWhatWasQueuedForAPeerThatLeftIsDropped(t *testing.T) {
	const samples = 3 << 20 // more than a socket holds, and less than the queue
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	flowtest.Must(t, err)
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		_, _ = zmq4.Open(conn, null.Security(), zmq4.Pull, nil, true, nil) // a failure shows in the sink
		_, _ = io.CopyN(io.Discard, conn, 1)
		time.Sleep(300 * time.Millisecond)
		_ = conn.Close()
		// A second peer takes the rest, in case the sink was slow to queue it.
		if conn, err = listener.Accept(); err == nil {
			_, _ = zmq4.Open(conn, null.Security(), zmq4.Pull, nil, true, nil)
			_, _ = io.Copy(io.Discard, conn)
			_ = conn.Close()
		}
	}()
	if n := dropped(t, samples, fmt.Sprintf(`bind = false, address = %q`, listener.Addr())); n == 0 || n > samples {
		t.Errorf("it dropped %d of %d", n, samples)
	}
	flowtest.Must(t, listener.Close())
}

func TestTagsCrossALinkInTheirPlacesHoweverMany(t *testing.T) {
	t.Parallel()
	const samples = 30_000
	type annotation struct {
		Start   int64  `json:"core:sample_start"`
		Label   string `json:"core:label"`
		Comment string `json:"core:comment"`
	}
	var annotations []annotation
	want := []sdk.Tag{{Key: "frequency", Value: "915000000"}}
	for index := int64(1); index < samples; index += 2 {
		tag := sdk.Tag{Index: index, Key: "note", Value: strings.Repeat("x", 300)} // so that a message's worth is over a header's limit
		if index%9001 == 0 {
			tag = sdk.Tag{Index: index, Key: "gap", Value: "76.8"}
		}
		annotations = append(annotations, annotation{tag.Index, tag.Key, tag.Value})
		want = append(want, tag)
	}
	annotations = append(annotations, annotation{samples - 1, "essay", strings.Repeat("x", 2000)})
	meta, err := json.Marshal(map[string]any{
		"global":   map[string]any{"core:datatype": "ci8", "core:sample_rate": 1e6},
		"captures": []any{map[string]any{"core:sample_start": 0, "core:frequency": 915e6}}, "annotations": annotations,
	})
	flowtest.Must(t, err)
	flow := flowtest.Write(t, fmt.Sprintf(`connections = ["in -> send", "receive -> tags"]
		blocks.in = { type = "file.source", path = "in.sigmf-meta" }
		blocks.send = { type = "zmq.sink", address = %[1]q, tags = true, format = "cs16" }
		blocks.receive = { type = "zmq.source", address = %[1]q, sample_rate = 1e6, format = "cs16" }
		blocks.tags.type = "test.tags"`, flowtest.FreeAddress()))
	flowtest.Must(t, os.WriteFile(filepath.Join(filepath.Dir(flow), "in.sigmf-meta"), meta, 0o600))
	flowtest.Must(t, os.WriteFile(filepath.Join(filepath.Dir(flow), "in.sigmf-data"), make([]byte, 2*samples), 0o600))
	result, log := flowtest.Logged(t, flow, listingTags)
	got := slices.DeleteFunc(flowtest.Get[[]sdk.Tag](t, result, "tags", "tags"), func(tag sdk.Tag) bool { return strings.HasPrefix(tag.Key, "sigmf.") })
	if !slices.Equal(got, want) || !strings.Contains(log, "essay") || flowtest.Get[int](t, result, "receive", "items") != samples {
		t.Errorf("%d tags came for %d, the first %v; %s\n%s", len(got), len(want), got[:min(len(got), 1)], result.Summaries["receive"], log)
	}
}
