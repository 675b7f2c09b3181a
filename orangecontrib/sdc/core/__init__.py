"""The method on arrays; nothing here imports Orange or Qt."""
