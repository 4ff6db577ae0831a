"""From sections to a skin: placing, matching and skinning."""
