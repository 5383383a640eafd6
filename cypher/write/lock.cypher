// Waits for any other writing transaction of svneo, and keeps the next one waiting until this one ends.
// The lock is on the entry in the uniqueness index. It outlives the node, so nothing is left in the graph.
MERGE (lock:SvneoLock {name: 'writes'})
DELETE lock
