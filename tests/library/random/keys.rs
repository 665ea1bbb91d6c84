//! Random statements on relations with keys, against a plain set of rows.

use std::collections::BTreeSet;

use fastrand::Rng;
use nearfar::session::Session;
use nearfar::{Database, Engine, Options, Reader, TypeOptions};

type Fact = Vec<Option<u8>>;
type Answers = BTreeSet<Vec<String>>;

const COLUMNS: [&str; 3] = ["a", "b", "c"];

/// The name, the arity and the key of each. `link` is symmetric.
const RELATIONS: [(&str, usize, &[usize]); 5] =
    [("owner", 2, &[0]), ("home", 2, &[1]), ("stock", 3, &[2, 1]), ("visit", 3, &[]), ("link", 2, &[])];

const QUERY: &str = "q(x, y) := stock(b: x, c: y) and not owner(x, y) or home(x, y) and not visit(a: x) or link(x, y)";

#[derive(Clone, Default)]
struct Model([BTreeSet<Fact>; RELATIONS.len()]);

impl Model {
    /// Makes a random update, and returns its statement.
    fn update(&mut self, rng: &mut Rng) -> String {
        let place = rng.usize(..RELATIONS.len());
        let ((name, arity, key), facts) = (RELATIONS[place], &mut self.0[place]);
        let mut fact = Fact::from_iter((0..arity).map(|_| rng.u8(..5).checked_sub(1)));
        let (is_insert, is_named, mut given) = (rng.u8(..10) < 6, rng.u8(..4) == 0, Vec::from_iter(0..arity));
        if is_named {
            rng.shuffle(&mut given);
            given.drain(rng.usize(1..=arity)..).for_each(|omitted| fact[omitted] = None);
        }
        let compared = if is_insert { key } else { &given };
        let doomed = |old: &Fact| !compared.is_empty() && compared.iter().all(|&at| old[at] == fact[at]);
        let mirror = |fact: &Fact| if name == "link" { fact.iter().rev().copied().collect() } else { fact.clone() };
        facts.retain(|old| !doomed(old) && !doomed(&mirror(old)));
        facts.extend([fact.clone(), mirror(&fact)].into_iter().filter(|_| is_insert));
        let cell = |&at: &usize| {
            let label = if is_named { format!("{}: ", COLUMNS[at]) } else { String::new() };
            label + &fact[at].map_or("_".into(), |value| value.to_string())
        };
        format!("{} {name}({})", if is_insert { '+' } else { '-' }, Vec::from_iter(given.iter().map(cell)).join(", "))
    }

    fn drop_value(&mut self, value: u8) -> String {
        self.0.iter_mut().for_each(|facts| facts.retain(|fact| !fact.contains(&Some(value))));
        format!("drop {value}")
    }

    fn answers(&self) -> Answers {
        let [owner, home, stock, visit, link] = &self.0;
        let holds = |pair: &Fact| {
            stock.iter().any(|fact| fact[1..] == pair[..]) && !owner.contains(pair)
                || home.contains(pair) && !visit.iter().any(|fact| fact[0] == pair[0])
                || link.contains(pair)
        };
        (0..16).map(|both| vec![Some(both / 4), Some(both % 4)]).filter(holds).map(|pair| texts(&pair)).collect()
    }

    #[track_caller]
    fn check(&self, db: &Reader, script: &str) {
        let rows = |name| Answers::from_iter(db.answers(db.find(name).unwrap()).map(|row| row.to_strings()));
        for ((name, ..), facts) in RELATIONS.iter().zip(&self.0) {
            assert_eq!(rows(name), facts.iter().map(texts).collect(), "{name} after\n{script}");
        }
        assert_eq!(rows("q"), self.answers(), "{script}");
    }
}

fn texts(fact: &Fact) -> Vec<String> {
    fact.iter().map(|cell| cell.map_or(String::new(), |value| value.to_string())).collect()
}

fn declare(db: &mut Database, session: &mut Session) {
    db.declare_symmetric("link").unwrap();
    for (name, arity, key) in RELATIONS {
        let key = Vec::from_iter(key.iter().map(|&at| COLUMNS[at])).join(", ");
        let key = if key.is_empty() { key } else { format!("key({key})") };
        session.execute(db, &format!("relation {name}({}) {key}", COLUMNS[..arity].join(", "))).unwrap();
    }
    session.execute(db, QUERY).unwrap();
}

#[test]
fn keys_work_with_every_engine_the_feed_frozen_readers_and_storage() {
    for seed in 0..12 {
        let (mut rng, folder) = (Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let options = Options::new().engine([Engine::Auto, Engine::Dynamic, Engine::Static][seed as usize % 3]);
        let options = if seed % 4 == 0 { options.types(TypeOptions::new(1)) } else { options.light_degree(2) };
        let open = || {
            let mut db = Database::open_with(folder.path(), |_| options.clone()).unwrap();
            db.set_durability(nearfar::Durability::Buffered).map(|()| db).unwrap()
        };
        let (mut db, mut session, mut model, mut script) = (open(), Session::new(), Model::default(), String::new());
        declare(&mut db, &mut session);
        for _ in 0..80 {
            let (query, frozen, before) = (db.query("q").unwrap(), db.freeze(), model.clone());
            db.subscribe(query).unwrap();
            let (count, end) =
                (rng.usize(..9).saturating_sub(3).max(1), ["commit", "commit", "rollback"][rng.usize(..3)]);
            let update = |_| if rng.u8(..30) == 0 { model.drop_value(rng.u8(..4)) } else { model.update(&mut rng) };
            let mut lines = Vec::from_iter((0..count).map(update));
            if count > 1 {
                lines = [vec!["begin".into()], lines, vec![end.into()]].concat();
            }
            lines.iter().for_each(|line| drop(session.execute(&mut db, line).unwrap()));
            script += &(lines.join("\n") + "\n");
            if count > 1 && end == "rollback" {
                model = before.clone();
            } else {
                let changes = Answers::from_iter(db.changes(query).unwrap().map(|it| it.row().to_strings()));
                assert_eq!(changes, &model.answers() ^ &before.answers(), "{script}");
            }
            before.check(&frozen, &script);
            match rng.u8(..20) {
                0 => db.checkpoint().unwrap(),
                1 => db.rebuild().unwrap(),
                2..5 => {
                    drop(db);
                    db = open();
                }
                _ => db.verify().unwrap(),
            }
            model.check(&db, &script);
        }
    }
}

/// The transaction is far longer than the limit has room for, so the updates that cancel are dropped many times.
#[test]
fn a_transaction_that_outgrows_the_limit_keeps_its_meaning() {
    for seed in 0..4 {
        let (mut rng, mut session, mut model) = (Rng::with_seed(seed), Session::new(), Model::default());
        let mut db = Database::with_options(Options::new().max_memory(1 << 20));
        declare(&mut db, &mut session);
        (0..200).for_each(|_| drop(session.execute(&mut db, &model.update(&mut rng)).unwrap()));
        session.execute(&mut db, "begin").unwrap();
        for number in 0..60_000 {
            // Only some updates are drawn from the model, so that stored facts outlast the transaction too.
            if number % 200 == 0 {
                let mut next = model.clone();
                let line = next.update(&mut rng);
                if seed % 2 == 0 || !line.contains(':') {
                    model = next;
                    session.execute(&mut db, &line).unwrap();
                }
            }
            session.execute(&mut db, &format!("{} visit(x, y, n{:060})", ['+', '-'][number % 2], number / 2)).unwrap();
        }
        session.execute(&mut db, "commit").unwrap();
        model.check(&db, &format!("seed {seed}"));
    }
}
