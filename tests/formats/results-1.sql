PRAGMA application_id = 1380079685;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('name','"s"');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('budget','6');
INSERT INTO "about" VALUES('runs','2');
INSERT INTO "about" VALUES('models','[[["onemax", "sweep", 6, null], ["ranks", null]]]');
INSERT INTO "about" VALUES('skipped','[]');
INSERT INTO "about" VALUES('sources','{}');
CREATE TABLE runs (
    problem TEXT NOT NULL, algorithm TEXT NOT NULL, n INTEGER NOT NULL, arity TEXT NOT NULL,
    run INTEGER NOT NULL, seed INTEGER NOT NULL, status TEXT NOT NULL, queries INTEGER, stop TEXT,
    max_arity INTEGER, best TEXT, x BLOB, trace BLOB NOT NULL, last REAL, rounded INTEGER NOT NULL,
    error TEXT, PRIMARY KEY (problem, algorithm, n, arity, run)
);
INSERT INTO "runs" VALUES('onemax','sweep',6,'own',1,5760847303069910,'solved',6,'target',NULL,'6',X'EC',X'7801636000810FF6608A41C00142FFA887D01C50BE089AB804940FA37FD40300F0640731',6.0,0,NULL);
INSERT INTO "runs" VALUES('onemax','sweep',6,'own',2,97636211631167,'unsolved',6,'budget',NULL,'5',X'84',X'7801636000810FF6608A41C00142FFA887D01250BE085C1C006D05051A',5.0,0,NULL);
COMMIT;
