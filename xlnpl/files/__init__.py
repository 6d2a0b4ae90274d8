"""Reading what people save, and writing results safely."""
