"""The merge of ``transpiler``."""
