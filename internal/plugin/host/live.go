package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire/pb"
)

// maxShownBytes bounds a reply to Show, which is asked for many times a second. It holds some 25,000 points of a plot.
const maxShownBytes = 1 << 20

// Change is a control call on either transport. The host makes it between steps, so it cannot overtake one.
func (r *remote) Change(params map[string]any) error {
	text, err := json.Marshal(params)
	if err != nil {
		return err
	}
	outcome, err := call(r.process, func(ctx context.Context) (*pb.Outcome, error) {
		return r.process.rpc.Change(ctx, &pb.ChangeRequest{Id: r.id, ParamsJson: string(text)})
	})
	if err != nil {
		return err
	}
	return r.settle(outcome)
}

// Show refuses a reply that is too long before it is read, and leaves the process running.
func (r *remote) Show() (map[string]json.RawMessage, error) {
	tooLong := false
	reply, err := call(r.process, func(ctx context.Context) (*pb.ShowReply, error) {
		reply, err := r.process.rpc.Show(ctx, &pb.BlockId{Id: r.id}, grpc.MaxCallRecvMsgSize(maxShownBytes))
		if status.Code(err) == codes.ResourceExhausted {
			tooLong = true
			return nil, nil
		}
		return reply, err
	})
	if err != nil {
		return nil, err
	}
	if tooLong {
		return nil, fmt.Errorf("it shows more than %d bytes at once; give its plots fewer points", maxShownBytes)
	}
	shown, err := wire.ToValues(reply.ShownJson)
	return shown, errors.Join(r.settle(reply.Outcome), err)
}
