use crate::formats::fuzz::{PROJECT, plain_net};
use crate::formats::{Error, Model, ModelFile, Posed, Source, colored, query};
use crate::logic::Query;
use crate::net::{Arc, Net, Player};

fn read(text: &str) -> Result<ModelFile, Error> {
    ModelFile::read(&Source::from_text("f", text))
}

fn net(text: &str) -> Net {
    plain_net(&Source::from_text("f", text)).unwrap().0
}

/// The sample with its first `old` replaced.
fn edited(old: &str, new: &str) -> String {
    assert!(PROJECT.contains(old), "{old}");
    PROJECT.replacen(old, new, 1)
}

fn stored(text: &str, wanted: Option<&[usize]>) -> Result<Vec<Posed>, Error> {
    Ok(read(text)?.queries(None, wanted)?.0)
}

/// `text` as a query on the sample's net, which knows only the names that the GUI sends.
fn meaning(text: &str) -> Query {
    let read = query::read(&Source::from_text("q", text), &net(PROJECT), None);
    read.unwrap().properties.remove(0).1.query
}

fn with_query(text: &str) -> String {
    edited("EF Guest.served = 1 or stock &gt; 3 and false", text)
}

#[test]
fn the_active_components_become_the_net_that_the_gui_sends() {
    let net = net(PROJECT);
    let places = net.places().iter().map(|place| format!("{}:{}", place.name, place.initial));
    assert_eq!(
        Vec::from_iter(places).join(" "),
        "Shared__stock:3 Shop__idle:1 Shop__ready:0 Guest__idle:1 Guest__served:0"
    );
    let arcs = |arcs: &[Arc]| Vec::from_iter(arcs.iter().map(|arc| (arc.place.0, arc.weight)));
    let transitions = (net.transitions().iter())
        .map(|t| (&*t.name, t.player, arcs(&t.inputs), arcs(&t.outputs), arcs(&t.inhibitors)));
    let (controller, environment) = (Player::Controller, Player::Environment);
    assert_eq!(
        Vec::from_iter(transitions),
        [
            ("Shop__brew", controller, vec![(0, 2), (1, 1)], vec![(2, 1)], vec![]),
            ("Shared__hand_over", controller, vec![(2, 1), (3, 1)], vec![(1, 1), (4, 1)], vec![]),
            ("Guest__spill", environment, vec![(0, 1)], vec![], vec![(4, 1)]),
        ]
    );
    let warnings = read(PROJECT).unwrap().warnings;
    assert!(warnings.len() == 1 && warnings[0].to_string().contains("'unused' has no arcs"));
}

#[test]
fn stored_queries_keep_their_names_logics_and_bounds() {
    let expected = [
        ("Served", "EF (Guest__served = 1 or (Shared__stock > 3 and false))", 9, false),
        ("Never idle", "AG tokens-count(Shop__idle, Shared__stock) <= 3", 5, false),
        ("Ends", "A F not Shared__hand_over?", 6, true),
    ];
    let all = stored(PROJECT, Some(&[0, 1, 2])).unwrap();
    assert_eq!(all.len(), expected.len());
    for (posed, (id, text, bound, is_ltl)) in all.iter().zip(expected) {
        assert_eq!((&*posed.property.id, &posed.property.query), (id, &meaning(text)));
        assert_eq!((posed.token_bound, posed.is_ltl), (Some(bound), is_ltl));
    }
}

#[test]
fn a_query_that_is_off_or_faulty_matters_only_if_it_is_asked_for() {
    let (posed, warnings) = read(PROJECT).unwrap().queries(None, None).unwrap();
    assert!(posed.iter().map(|it| it.position).eq([0, 1]));
    assert!(warnings[0].to_string().contains("query 3, 'Ends', is switched off"));
    let faulty = with_query("EF Cellar.spare = 1");
    assert_eq!(stored(&faulty, Some(&[1])).unwrap().len(), 1);
    let error = stored(&faulty, None).unwrap_err();
    assert!(error.cause().starts_with("in query 1: unknown place 'Cellar.spare'"), "{error}");
    assert_eq!(error.line(), Some(40));
    assert!(stored(PROJECT, Some(&[3])).unwrap_err().cause().contains("there is no query 4"));
}

#[test]
fn the_queries_of_a_game_get_control() {
    let game =
        with_query("A&lt;&gt; !(Guest.served == 0)").replace(r#"Game="false"#, r#"Game="true"#);
    let queries = stored(&game, None).unwrap();
    assert_eq!(queries[0].property.query, meaning("control: AF not Guest__served = 0"));
    assert!(matches!(queries[1].property.query, Query::Game(_)));
}

#[test]
fn a_query_file_may_use_the_names_of_the_editor() {
    let project = read(PROJECT).unwrap();
    let asked = |text| project.queries(Some(&Source::from_text("q", text)), None);
    let (posed, _) =
        asked("EF (Guest.idle + served + Guest.stock > Shop__idle and brew?)").unwrap();
    let sent = "EF (Guest__idle + Guest__served + Shared__stock > Shop__idle and Shop__brew?)";
    assert_eq!((&posed[0].property.query, posed[0].token_bound), (&meaning(sent), None));
    assert!(asked("EF idle > 0").unwrap_err().cause().contains("unknown place 'idle'"));
}

#[test]
fn the_first_use_of_time_is_named() {
    for (old, new, what) in [
        ("[0,inf)", "[0,4]", "the arc from 'idle' to 'brew' has the interval '[0,4]'"),
        ("[0,inf)", "(0,inf)", "has the interval '(0,inf)'"),
        ("[0,inf):1", "[2,inf):1", "'ready' to 'hand_over' has the interval '[2,inf)'"),
        (r#""now" value="0""#, r#""now" value="1""#, "has the interval '[now,inf)'"),
        ("&lt; inf", "&lt;= 5", "the shared place 'stock' has the invariant '<= 5'"),
        (r#"0" urgent="false""#, r#"0" urgent="true""#, "transition 'hand_over' is urgent"),
        (r#"<net active="false""#, r#"<net active="true""#, "'spare' has the invariant"),
    ] {
        let error = read(&edited(old, new)).unwrap_err();
        assert!(error.cause().starts_with("the project is timed: "), "{error}");
        assert!(error.cause().contains(what), "{error}");
    }
}

#[test]
fn a_faulty_project_is_refused_at_its_line() {
    for (old, new, cause) in [
        (r#"weight="batch""#, r#"weight="bach""#, "did you mean 'batch'?"),
        (r#"value="2""#, r#"value="0""#, "at least 1"),
        (r#"value="2""#, r#"value="2,3""#, "several values"),
        (r#"name="now""#, r#"name="batch""#, "declared twice"),
        (r#"source="P0""#, r#"source="ready""#, "unknown node 'ready'"),
        (r#"name="ready""#, r#"name="idle""#, "two nodes get the name 'Shop__idle'"),
        (r#"id="ready""#, r#"id="idle""#, "duplicate id 'idle'"),
        ("tapnInhibitor", "reset", "unknown type of arc 'reset'"),
    ] {
        let error = read(&edited(old, new)).unwrap_err();
        assert!(error.to_string().contains(cause) && error.line().is_some(), "{error}");
    }
}

#[test]
fn a_coloured_project_has_the_colours_of_its_net() {
    let Model::Colored(net) = read(&colored::fuzz::project()).unwrap().model else { panic!() };
    let Model::Colored(alone) = read(colored::fuzz::NET).unwrap().model else { panic!() };
    assert_eq!((&net.sorts, &*net.places[0].name), (&alone.sorts, "post__idle"));
    assert_eq!(colored::fuzz::unfolded_size(&net), colored::fuzz::unfolded_size(&alone));
}

#[test]
fn a_net_for_an_engine_is_no_project_for_having_features() {
    let text = "<pnml><net id='n'><place id='p'/><transition id='t'/><inputArc source='p' \
                target='t'><inscription><value>2</value></inscription></inputArc></net>\
                <feature isGame='true'/></pnml>";
    let transition = &net(text).transitions()[0].clone();
    assert_eq!((&*transition.name, transition.inputs[0].weight), ("t", 2));
}
