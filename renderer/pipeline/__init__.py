"""How it is drawn. `docs/architecture.md` lists the stages in the order that data flows."""
