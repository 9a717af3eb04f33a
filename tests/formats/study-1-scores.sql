PRAGMA application_id = 1380077400;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"scores"');
INSERT INTO "about" VALUES('n','10');
INSERT INTO "about" VALUES('direction','"maximize"');
INSERT INTO "about" VALUES('algorithm','"sweep"');
INSERT INTO "about" VALUES('noisy','false');
INSERT INTO "about" VALUES('seed','1');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL
);
INSERT INTO "observations" VALUES(1,1,X'0000','1');
INSERT INTO "observations" VALUES(2,2,X'8000','null');
INSERT INTO "observations" VALUES(3,3,X'4000','{"int": "0xc9f2c9cd04674edea40000000"}');
INSERT INTO "observations" VALUES(4,4,X'6000','{"fraction": [1, 3]}');
INSERT INTO "observations" VALUES(5,5,X'5000','{"decimal": "0.1"}');
INSERT INTO "observations" VALUES(6,6,X'4800','{"float": "-inf"}');
INSERT INTO "observations" VALUES(7,7,X'4400','2.5');
COMMIT;
