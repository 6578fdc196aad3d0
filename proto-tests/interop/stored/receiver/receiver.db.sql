-- Written by hsync 0.1.0 in the testbed. Every key here is a throwaway test key for customer.test.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE schemas (part TEXT PRIMARY KEY, version INTEGER NOT NULL);
INSERT INTO schemas VALUES('receiver',1);
CREATE TABLE child_keys (
            child TEXT NOT NULL, rdata BLOB NOT NULL, trust TEXT NOT NULL, method TEXT NOT NULL,
            since INTEGER NOT NULL, due INTEGER NOT NULL, misses INTEGER NOT NULL, looks INTEGER NOT NULL,
            problem TEXT NOT NULL, PRIMARY KEY (child, rdata));
INSERT INTO child_keys VALUES('customer.test.',X'0200030d4f95d510eeebdbb1f1da04e1f8152448bb78bde09ac6227bf1fa705636654ae48d40ef41e04ab6e154eef15094a652cad67898e5d02ec55f762b5025781c3050','trusted','at-ns',1797718273922,1797718293999,0,0,'');
INSERT INTO child_keys VALUES('customer.test.',X'0200030de89a90737e4c2893714f920263bc431232e1e8b01ec0412ffd26e5dc5b54e665ac47ef7b5c4e9308bd85c8e7c4fe2394e54845435095fd3490bffdde0fec7a0b','trusted','at-ns',1797718276735,1797718296847,0,0,'');
CREATE TABLE changes (
            id INTEGER PRIMARY KEY AUTOINCREMENT, parent TEXT NOT NULL, child TEXT NOT NULL,
            old_records TEXT NOT NULL, new_records TEXT NOT NULL, ns_ttl INTEGER NOT NULL,
            ds_ttl INTEGER NOT NULL, origin TEXT NOT NULL, accepted INTEGER NOT NULL, handed_over INTEGER);
CREATE TABLE granted (
            child TEXT NOT NULL, type INTEGER NOT NULL, signed INTEGER NOT NULL, PRIMARY KEY (child, type));
CREATE TABLE receipts (expires INTEGER NOT NULL, digest BLOB NOT NULL, PRIMARY KEY (expires, digest));
INSERT INTO receipts VALUES(1797718574000,X'29b2e9a9120103b99ede338ebc7312ae7b699dd7c3bc90f08aaa079d74749127');
INSERT INTO receipts VALUES(1797718577000,X'942b1d585b40e0d41709a71940c77ae74fcd86972dd89a4d363dd66d3ec9886e');
INSERT INTO receipts VALUES(1797718580000,X'd969b28ba57b3999546b7445b775c9b87228f323375a934d05d6358864dfd49b');
INSERT INTO receipts VALUES(1797718582000,X'f6f6b1c74047a779715de6070980bf2d4ec622ba06169ad7f3504ff382e3bd22');
CREATE TABLE audit (
            id INTEGER PRIMARY KEY, time INTEGER NOT NULL, child TEXT NOT NULL, event TEXT NOT NULL,
            detail TEXT NOT NULL);
INSERT INTO audit VALUES(1,1797718273711,'customer.test.','key-known','key 54954 (a2e437f553f09149ab7da6ccb953bb85), from 127.0.0.1');
INSERT INTO audit VALUES(2,1797718273923,'customer.test.','key-trusted','key 54954 (a2e437f553f09149ab7da6ccb953bb85), by at-ns');
INSERT INTO audit VALUES(3,1797718276611,'customer.test.','key-known','key 64098 (6d54466a2e5041a7477b7d6ce8e996ff), from 127.0.0.1');
INSERT INTO audit VALUES(4,1797718276735,'customer.test.','key-trusted','key 64098 (6d54466a2e5041a7477b7d6ce8e996ff), by at-ns');
INSERT INTO audit VALUES(5,1797718279981,'customer.test.','accepted','change 1, by UPDATE from 127.0.0.1 with key 64098 (6d54466a2e5041a7477b7d6ce8e996ff): add customer.test. DS 3033 13 2 CCF5DE091FC9A6F88A5CC7212C96971BC68A64DF496158AFE6D7FD495CDE6605; add customer.test. DS 47538 13 2 6A8A57DA43589DA0519C9E4AB509188B9662DEEEED8A2CE44AF8FBDA12570B35');
INSERT INTO audit VALUES(6,1797718280088,'customer.test.','applied','change 1, at parent (127.0.10.2@20600)');
INSERT INTO audit VALUES(7,1797718281822,'customer.test.','accepted','change 2, by UPDATE from 127.0.0.1 with key 64098 (6d54466a2e5041a7477b7d6ce8e996ff): add customer.test. NS ns1.hare.test.');
INSERT INTO audit VALUES(8,1797718281934,'customer.test.','applied','change 2, at parent (127.0.10.2@20600)');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('changes',2);
CREATE INDEX changes_by_child ON changes (child);
CREATE INDEX audit_by_child ON audit (child);
CREATE INDEX audit_by_time ON audit (time);
COMMIT;
