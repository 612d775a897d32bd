#!/usr/bin/env escript
%% Encodes messages with Erlang's own aligned PER, and prints them as a JSON object of hex strings.

main([Source, Folder]) ->
    ok = asn1ct:compile(Source, [per, {outdir, Folder}]),
    true = code:add_patha(Folder),
    Plain = [ta(1, asn1_NOVALUE, asn1_NOVALUE)],
    Macro = {macro, <<5:20>>},
    Messages = [
        {home, setup({home, <<16#fffffff:28>>}, "a", Plain, v32)},
        {short_macro, setup({short, <<16#2abcd:18>>}, "a", Plain, v32)},
        {long_macro, setup({long, <<16#1abcde:21>>}, "a", Plain, v32)},
        {later_enb_id, setup({later, <<7:24>>}, "a", Plain, v32)},
        {later_drx, setup(Macro, "a", Plain, v512)},
        {long_name, setup(Macro, lists:duplicate(200, $n), Plain, v32)},
        {extended_tas, setup(Macro, "a", [ta(1, [{'Field', 232, reject, <<0>>}], 513) | Plain], v32)},
        {all_tas, setup(Macro, "a", [ta(N, asn1_NOVALUE, asn1_NOVALUE) || N <- lists:seq(0, 255)], v32)},
        {wide_algorithms, pdu(21, reject, [
            {'Field', 0, reject, <<0, 0>>}, {'Field', 8, reject, <<0, 0>>},
            ie(66, ignore, 'Rates', {'Rates', 10000000000, 0, asn1_NOVALUE}),
            ie(107, reject, 'Algorithms', {'Algorithms', <<16#c00001:24>>, <<16#4000:16>>, asn1_NOVALUE})])},
        {imsi_paging, pdu(10, ignore, [
            ie(43, ignore, 'PagingId', {imsi, <<16#00010121436587f9:64>>})])}],
    Pairs = [io_lib:format("\"~s\":\"~s\"", [Name, binary:encode_hex(Pdu)]) || {Name, Pdu} <- Messages],
    io:format("{~s}~n", [lists:join(",", Pairs)]).

plmn() -> <<16#00f110:24>>.

ta(Tac, Extensions, Second) -> {'Tas_SEQOF', <<Tac:16>>, [plmn()], Extensions, asn1_NOVALUE, Second}.

setup(Id, Name, Tas, Drx) ->
    pdu(17, reject, [
        ie(59, reject, 'Enb', {'Enb', plmn(), Id, asn1_NOVALUE}), ie(60, ignore, 'Name', Name),
        ie(64, reject, 'Tas', Tas), ie(137, ignore, 'Drx', Drx)]).

ie(Id, Criticality, Type, Value) -> {'Field', Id, Criticality, encode(Type, Value)}.

pdu(Code, Criticality, Ies) ->
    encode('Pdu', {initiating, {'Procedure', Code, Criticality, encode('Message', {'Message', Ies})}}).

encode(Type, Value) ->
    {ok, Octets} = 'Later':encode(Type, Value),
    Octets.
