-- Written by hsync 0.1.0 in the testbed. Every key here is a throwaway test key for customer.test.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE schemas (part TEXT PRIMARY KEY, version INTEGER NOT NULL);
INSERT INTO schemas VALUES('parent',1);
CREATE TABLE own_keys (
            zone TEXT, position INTEGER, rdata BLOB NOT NULL, made INTEGER NOT NULL,
            private_key BLOB NOT NULL, PRIMARY KEY (zone, position)) WITHOUT ROWID;
INSERT INTO own_keys VALUES('customer.test.',0,X'0200030d4f95d510eeebdbb1f1da04e1f8152448bb78bde09ac6227bf1fa705636654ae48d40ef41e04ab6e154eef15094a652cad67898e5d02ec55f762b5025781c3050',1797718272423,X'308187020100301306072a8648ce3d020106082a8648ce3d030107046d306b0201010420c7032cdd93cd73d77b466d4d2cb3b3e18f33f8f90cea4c67b98bf9f35848517da144034200044f95d510eeebdbb1f1da04e1f8152448bb78bde09ac6227bf1fa705636654ae48d40ef41e04ab6e154eef15094a652cad67898e5d02ec55f762b5025781c3050');
CREATE TABLE peer_keys (
            zone TEXT, identity TEXT, rdata BLOB, PRIMARY KEY (zone, identity, rdata)) WITHOUT ROWID;
INSERT INTO peer_keys VALUES('customer.test.','agent.hare.test.',X'0200030de89a90737e4c2893714f920263bc431232e1e8b01ec0412ffd26e5dc5b54e665ac47ef7b5c4e9308bd85c8e7c4fe2394e54845435095fd3490bffdde0fec7a0b');
CREATE TABLE retired_keys (zone TEXT, rdata BLOB, PRIMARY KEY (zone, rdata)) WITHOUT ROWID;
CREATE TABLE signal_names (zone TEXT, name TEXT, PRIMARY KEY (zone, name)) WITHOUT ROWID;
INSERT INTO signal_names VALUES('customer.test.','_sig0key.customer.test._signal.ns1.fox.test.');
CREATE TABLE hook_changes (zone TEXT PRIMARY KEY, change TEXT NOT NULL) WITHOUT ROWID;
COMMIT;
