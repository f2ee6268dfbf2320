"""The parts of `verifypn-batch`, which are no public API.

On the client, `cases` reads the batch, `results` keeps the file of results, `cluster` hands out the
missing cases, and `report` sums up. On a worker, `worker` runs one case, with its files from
`cache` and its process from `processes`. `cli` ties them together.
"""
