package serve

import (
	"context"
	"fmt"

	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire/pb"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

func (s *server) findLive(id uint64) (*hosted, block.Live, error) {
	h, err := s.find(id)
	if err != nil {
		return nil, nil, err
	}
	live, ok := h.instance.(block.Live)
	if !ok {
		return nil, nil, fmt.Errorf("block %d cannot be changed or watched while it runs", id)
	}
	return h, live, nil
}

func (s *server) Change(_ context.Context, request *pb.ChangeRequest) (*pb.Outcome, error) {
	h, live, err := s.findLive(request.Id)
	if err != nil {
		return nil, err
	}
	var params map[string]any
	if err := wire.DecodeJSON(request.ParamsJson, &params); err != nil {
		return nil, err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.outcome(live.Change(params)), nil
}

func (s *server) Show(_ context.Context, id *pb.BlockId) (*pb.ShowReply, error) {
	h, live, err := s.findLive(id.Id)
	if err != nil {
		return nil, err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	shown, err := live.Show()
	return &pb.ShowReply{Outcome: h.outcome(err), ShownJson: wire.FromValues(shown)}, nil
}
