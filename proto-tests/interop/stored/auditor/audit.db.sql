-- Written by hsync 0.1.0 in the testbed. Every key here is a throwaway test key for customer.test.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE schemas (part TEXT PRIMARY KEY, version INTEGER NOT NULL);
INSERT INTO schemas VALUES('audit',1);
CREATE TABLE findings (
            zone TEXT, kind TEXT, subject TEXT, text TEXT NOT NULL, since INTEGER NOT NULL, opened_at INTEGER,
            witnesses BLOB, PRIMARY KEY (zone, kind, subject)) WITHOUT ROWID;
INSERT INTO findings VALUES('customer.test.','dnskey-diverges','','ZSK 17684 missing at ns1.hare.test.; nothing is missing at ns1.fox.test.',1797718283751,NULL,X'036e733103666f78047465737400036e73310468617265047465737400');
INSERT INTO findings VALUES('customer.test.','peer-silent','agent.hare.test.','the agent agent.hare.test. is DEGRADED: BEAT failed: connection refused',1797718284823,NULL,X'');
INSERT INTO findings VALUES('customer.test.','process-stalled','finish the rollover of fox','finish the rollover of fox: agent.fox.test. has ZSK 64685, ZSK 17684, KSK 47538',1797718283751,NULL,X'');
INSERT INTO findings VALUES('customer.test.','process-stalled','publish ZSK 17684','publish ZSK 17684: agent.fox.test. contributes it, but it is missing at ns1.hare.test.',1797718283751,NULL,X'036e73310468617265047465737400');
CREATE TABLE deliveries (
            zone TEXT NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL, text TEXT NOT NULL,
            since INTEGER NOT NULL, opened_at INTEGER, opens INTEGER NOT NULL, time INTEGER NOT NULL,
            channel TEXT NOT NULL, id INTEGER PRIMARY KEY);
COMMIT;
