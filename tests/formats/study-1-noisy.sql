PRAGMA application_id = 1380077400;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"scores"');
INSERT INTO "about" VALUES('n','5');
INSERT INTO "about" VALUES('direction','"minimize"');
INSERT INTO "about" VALUES('algorithm','"auto"');
INSERT INTO "about" VALUES('noisy','true');
INSERT INTO "about" VALUES('seed','1');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL
);
INSERT INTO "observations" VALUES(1,1,X'F0','4.26');
INSERT INTO "observations" VALUES(2,2,X'F0','4.29');
INSERT INTO "observations" VALUES(3,3,X'F0','4.01');
INSERT INTO "observations" VALUES(4,4,X'70','2.85');
INSERT INTO "observations" VALUES(5,5,X'B0','2.78');
INSERT INTO "observations" VALUES(6,6,X'D0','3.01');
INSERT INTO "observations" VALUES(7,7,X'E0','2.8');
INSERT INTO "observations" VALUES(8,8,X'F8','4.71');
INSERT INTO "observations" VALUES(9,9,X'F0','4.04');
INSERT INTO "observations" VALUES(10,10,X'00','0.03');
INSERT INTO "observations" VALUES(11,11,X'00','0.11');
INSERT INTO "observations" VALUES(12,12,X'00','-0.18');
INSERT INTO "observations" VALUES(13,13,X'20','1.0');
INSERT INTO "observations" VALUES(14,14,X'20','0.99');
INSERT INTO "observations" VALUES(15,15,X'30','1.7');
INSERT INTO "observations" VALUES(16,16,X'58','3.11');
INSERT INTO "observations" VALUES(17,17,X'08','1.06');
INSERT INTO "observations" VALUES(18,18,X'C0','2.48');
INSERT INTO "observations" VALUES(19,19,X'80','1.04');
INSERT INTO "observations" VALUES(20,20,X'00','-0.03');
COMMIT;
