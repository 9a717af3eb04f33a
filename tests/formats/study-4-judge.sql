PRAGMA application_id = 1380077400;
PRAGMA user_version = 4;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('n','3');
INSERT INTO "about" VALUES('space','[{"name": "size", "ordered": true, "default": 0, "values": [1, 2, 3, 4, 5]}, {"name": "font", "ordered": false, "default": 0, "values": ["serif", "sans", "mono"]}, {"name": "bold", "ordered": false, "default": 0, "values": [false, true]}]');
INSERT INTO "about" VALUES('names','["size", "font", "bold"]');
INSERT INTO "about" VALUES('args','{}');
INSERT INTO "about" VALUES('noisy','true');
INSERT INTO "about" VALUES('budget','16');
INSERT INTO "about" VALUES('answers','"comparisons"');
INSERT INTO "about" VALUES('direction','"maximize"');
INSERT INTO "about" VALUES('algorithm','"taste"');
INSERT INTO "about" VALUES('rules','["size < 5 or not bold"]');
INSERT INTO "about" VALUES('has instances','true');
INSERT INTO "about" VALUES('with verdict','true');
INSERT INTO "about" VALUES('baseline','"000000"');
INSERT INTO "about" VALUES('origin','"000000"');
INSERT INTO "about" VALUES('command','["sh", "-c", "[ $2 != mono ] && echo \"$@\"", "_", "{size}", "{font}", "{bold}", "{instance}"]');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('instances','{"search": ["south", "north"], "test": []}');
INSERT INTO "about" VALUES('plan','{"budget": 16, "is_noisy": true, "start": 0, "search_end": 8, "end": 16, "stop": "budget", "winner": null, "candidate": "030001", "trimmed_from": null, "look": 1}');
INSERT INTO "about" VALUES('raced','1798886088.1630228');
INSERT INTO "about" VALUES('stop','"budget"');
INSERT INTO "about" VALUES('recommended','"000000"');
INSERT INTO "about" VALUES('verdict','{"verdict": "none", "summary": "There is no clear gain. The judge prefers the best rival to the defaults in 100% of its answers; 95% interval 33% to 100%, from 4 fresh pairs, each in both orders; better on 2 and worse on 0 of the instances. No instance could be set aside, so the gain speaks only of those that the search saw, and may be smaller on others. Asked in both orders, the judge contradicted itself on 0 of 4 pairs. The judge shows no clear lean: the first of a pair won 50% of 12 answers.", "gain": null, "interval": null, "unit": "", "within_limits": true, "baseline": "000000", "rival": "030001"}');
INSERT INTO "about" VALUES('preview','["000000", "v1-a5d9ab677fc7e5dc5b150929e7a2b4be4d1b1125cd22927e2b9fe0044bf0956b.txt"]');
CREATE TABLE earlier (id INTEGER PRIMARY KEY, name TEXT NOT NULL, trials TEXT NOT NULL);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL,
    phase TEXT NOT NULL DEFAULT 'search', note TEXT, revision INTEGER NOT NULL DEFAULT 0,
    instance TEXT, metrics TEXT, seconds REAL, is_cut INTEGER NOT NULL DEFAULT 0, rival BLOB
);
INSERT INTO "observations" VALUES(1,1,X'000000','-1','search',NULL,0,'north',NULL,2.49636440003087045624e-02,0,X'030101');
INSERT INTO "observations" VALUES(2,2,X'030100','1','search','{"faults": [null, "The command exited with status 1."], "is_shuffled": true}',0,'south',NULL,4.24444999953266233205e-03,0,X'010201');
INSERT INTO "observations" VALUES(3,3,X'030100','-1','search','{"is_shuffled": true}',0,'north',NULL,6.81859299947973340749e-03,0,X'030001');
INSERT INTO "observations" VALUES(4,4,X'040200','-1','search','{"faults": ["The command exited with status 1.", null], "is_shuffled": true}',0,'south',NULL,3.69551600124395918101e-03,0,X'020101');
INSERT INTO "observations" VALUES(5,5,X'010101','-1','search','{"is_shuffled": true}',0,'north',NULL,6.56956900093064177781e-03,0,X'020000');
INSERT INTO "observations" VALUES(6,6,X'030100','1','search','{"is_shuffled": true}',0,'south',NULL,5.52470100046775769442e-03,0,X'000001');
INSERT INTO "observations" VALUES(7,7,X'030001','1','search','{"is_shuffled": true}',0,'north',NULL,5.36041899977135471999e-03,0,X'020100');
INSERT INTO "observations" VALUES(8,8,X'030201','-1','search','{"faults": ["The command exited with status 1.", null], "is_shuffled": true}',0,'south',NULL,3.5628269997687311843e-03,0,X'040000');
INSERT INTO "observations" VALUES(9,9,X'000000','-1','verdict','{"pair": 0, "look": 1, "is_shuffled": true}',0,'south',NULL,7.35378700119326822459e-03,0,X'030001');
INSERT INTO "observations" VALUES(10,10,X'030001','1','verdict','{"pair": 0, "look": 1, "is_shuffled": true}',0,'south',NULL,3.35154999993392266333e-03,0,X'000000');
INSERT INTO "observations" VALUES(11,11,X'030001','1','verdict','{"pair": 1, "look": 1, "is_shuffled": true}',0,'north',NULL,3.23317199945449829101e-03,0,X'000000');
INSERT INTO "observations" VALUES(12,12,X'000000','-1','verdict','{"pair": 1, "look": 1, "is_shuffled": true}',0,'north',NULL,3.1970380005077458918e-03,0,X'030001');
INSERT INTO "observations" VALUES(13,13,X'000000','-1','verdict','{"pair": 2, "look": 1, "is_shuffled": true}',0,'south',NULL,3.44460000087565276771e-03,0,X'030001');
INSERT INTO "observations" VALUES(14,14,X'030001','1','verdict','{"pair": 2, "look": 1, "is_shuffled": true}',0,'south',NULL,3.41049800044856965541e-03,0,X'000000');
INSERT INTO "observations" VALUES(15,15,X'030001','1','verdict','{"pair": 3, "look": 1, "is_shuffled": true}',0,'north',NULL,3.39310300114448182284e-03,0,X'000000');
INSERT INTO "observations" VALUES(16,16,X'000000','-1','verdict','{"pair": 3, "look": 1, "is_shuffled": true}',0,'north',NULL,3.33043799946608487516e-03,0,X'030001');
CREATE TABLE pending (
    trial INTEGER PRIMARY KEY, point BLOB NOT NULL, phase TEXT NOT NULL, note TEXT,
    revision INTEGER NOT NULL, instance TEXT, worker TEXT, started REAL
, rival BLOB);
CREATE TABLE spaces (revision INTEGER PRIMARY KEY, about TEXT NOT NULL);
CREATE VIEW comparisons AS
    SELECT id, point AS a, rival AS b, CAST(score AS INTEGER) AS sign FROM observations
    WHERE rival IS NOT NULL AND score != 'null';
COMMIT;
