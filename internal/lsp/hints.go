package lsp

import (
	"context"
	"fmt"

	"go.lsp.dev/protocol"

	"testsearch/internal/report"
)

// inlayHint shows the step of each nested block that has one, after its
// header.
func (s *server) inlayHint(ctx context.Context, params *protocol.InlayHintParams) ([]protocol.InlayHint, error) {
	v, err := s.view(ctx, params.TextDocument.URI)
	if v == nil || v.file == nil || !v.showsPlan() {
		return nil, err
	}
	var hints []protocol.InlayHint
	for _, b := range v.doc.Blocks() {
		if !b.Kind.IsNested() || b.Header < int(params.Range.Start.Line) || b.Header > int(params.Range.End.Line) {
			continue
		}
		if step := v.Step(v.id(b)); step != nil {
			label := fmt.Sprintf("step %d: %s", step.Number, report.Seconds(step.Probe.Seconds))
			command := v.probeCommand(step, fmt.Sprintf("Step %d", step.Number))
			part := protocol.InlayHintLabelPart{Value: label, Tooltip: protocol.String(command.Title), Command: command}
			hints = append(hints, protocol.InlayHint{
				Position: rangeOf(v.doc.Text, b.Header, b.Header).End,
				Label:    protocol.InlayHintLabelPartSlice{part}, PaddingLeft: new(true),
			})
		}
	}
	return hints, nil
}
