-- Written by hsync 0.1.0 in the testbed. Every key here is a throwaway test key for customer.test.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE schemas (part TEXT PRIMARY KEY, version INTEGER NOT NULL);
INSERT INTO schemas VALUES('history',1);
CREATE TABLE history (id INTEGER PRIMARY KEY, zone TEXT NOT NULL, routine INTEGER NOT NULL, time INTEGER NOT NULL, level TEXT NOT NULL, text TEXT NOT NULL, count INTEGER NOT NULL);
INSERT INTO history VALUES(1,'customer.test.',1,1797718263,'routine','AXFR from owner (127.0.10.1@20600): serial 1, 7 records',1);
INSERT INTO history VALUES(2,'combiner.invalid.',0,1797718263,'info','NOTIFY to agent (127.0.11.1@20600) failed: Connection refused; will retry',1);
INSERT INTO history VALUES(3,'customer.test.',1,1797718263,'routine','serving serial 1, made from serial 1',1);
INSERT INTO history VALUES(4,'customer.test.',0,1797718263,'info','NOTIFY to signer (127.0.11.3@20600) failed: Connection refused; will retry',1);
INSERT INTO history VALUES(5,'customer.test.',1,1797718264,'routine','AXFR to 127.0.11.3 with key signer.fox.: serial 1',1);
INSERT INTO history VALUES(6,'combiner.invalid.',1,1797718266,'routine','AXFR to 127.0.11.1 with key agent.fox.: serial 1797718263',1);
INSERT INTO history VALUES(7,'customer.test.',1,1797718272,'routine','IXFR from owner (127.0.10.1@20600): serial 2, 8 records',1);
INSERT INTO history VALUES(8,'customer.test.',1,1797718272,'routine','serving serial 2, made from serial 2',1);
CREATE INDEX history_of_zone ON history (zone, routine, id);
COMMIT;
