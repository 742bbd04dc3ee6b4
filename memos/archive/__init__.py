"""Storing, linking and loading memos. `store.store` is the only writer."""
