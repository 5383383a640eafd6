// Waits for any other writing transaction of svneo, and keeps the next writer waiting until this transaction ends.
// The lock is on the entry in the uniqueness index. The lock outlives the node, so nothing is left in the graph.
MERGE (lock:SvneoLock {name: 'writes'})
DELETE lock
