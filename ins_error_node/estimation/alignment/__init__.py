"""From no state to one filter: levelling, a bank of heading hypotheses, and realignment."""
