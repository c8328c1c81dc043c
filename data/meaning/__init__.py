"""What a column means, from its values as well as its heading. `init` and the audits both ask here."""
