#!/usr/bin/env escript
%% Erlang's Diameter stack as an MME, an HSS or a relay on loopback, for test_diameter.c.
%%
%%     erlang_peer.escript mme PORT | hss | relay
%%
%% The input holds requests as terms, {Name, Avps}. An MME sends them once it is connected, and an
%% HSS after the first NOR. Each message that arrives goes to standard error, with whatever Erlang's
%% decoder holds against it. The script runs until it is killed.
-module(erlang_peer).
-mode(compile).
-export([peer_up/3, peer_down/3, pick_peer/4, pick_peer/5, prepare_request/3, prepare_request/4,
         handle_answer/4, handle_answer/5, handle_error/4, handle_error/5, handle_request/3]).
-include_lib("diameter/include/diameter.hrl").

-define(REALM, <<"erlang.example">>).
-define(S6A, 16777251).
-define(S13, 16777252).

main([Role | Arguments]) ->
    persistent_term:put(host, list_to_binary([Role, ".", ?REALM])),
    ok = diameter:start(),
    ok = diameter:start_service(service, [{'Origin-Host', host()}, {'Origin-Realm', ?REALM},
        {'Vendor-Id', 0}, {'Product-Name', "erlang"}, {decode_format, map}, {string_decode, false}
        | applications(Role)]),
    register(main, self()),
    diameter:subscribe(service),
    open(Arguments),
    receive
        #diameter_event{info = {up, _, _, _, _}} when Role == "mme" -> ok;
        'NOR' -> ok
    end,
    send_requests(),
    say("done", []),
    timer:sleep(infinity).

say(Format, Values) -> io:format(standard_error, Format ++ "~n", Values).

host() -> persistent_term:get(host).

applications("relay") ->
    [{'Auth-Application-Id', [16#ffffffff]},
     {application, [{alias, relay}, {dictionary, diameter_gen_relay}, {module, ?MODULE}]}];
applications(_) ->
    [{'Supported-Vendor-Id', [10415]},
     {'Vendor-Specific-Application-Id',
      [[{'Vendor-Id', 10415}, {'Auth-Application-Id', [Id]}] || Id <- [?S6A, ?S13]]},
     {application, [{dictionary, diameter_gen_base_rfc6733}, {module, ?MODULE}]},
     application(s6a, ?S6A), application(s13, ?S13)].

application(Name, Id) ->
    {ok, File} = file:read_file(filename:join(filename:dirname(escript:script_name()), "s6a.dia")),
    Optional = "[ Vendor-Specific-Application-Id ] * [ Proxy-Info ] * [ Route-Record ] ",
    Source = lists:foldl(fun({From, To}, Text) -> string:replace(Text, From, To, all) end, File,
        [{"@id 16777251", "@id " ++ integer_to_list(Id)},
         {"PXY >", "PXY > < Session-Id > { Auth-Session-State } { Origin-Host } { Origin-Realm }"},
         {"REQUEST", "{ Destination-Realm } " ++ Optional},
         {"ANSWER", Optional ++ "[ Result-Code ] [ Experimental-Result ] * [ Failed-AVP ] "
                    "* [ Supported-Features ]"}]),
    {ok, [Forms]} = diameter_make:codec(iolist_to_binary(Source),
                                        [return, forms, {name, atom_to_list(Name)}]),
    {ok, Name, Code} = compile:forms(Forms, [no_copt, no_ssa_opt]),
    {module, Name} = code:load_binary(Name, "", Code),
    {application, [{alias, Name}, {dictionary, Name}, {module, ?MODULE}, {answer_errors, callback},
                   {request_errors, callback}]}.

open([Port]) ->
    {ok, _} = diameter:add_transport(service, {connect, [{transport_config,
        [{raddr, {127, 0, 0, 1}}, {rport, list_to_integer(Port)}]}]});
open([]) ->
    {ok, Ref} = diameter:add_transport(service, {listen, [{transport_config,
        [{ip, {127, 0, 0, 1}}, {port, 0}]}]}),
    say("ready on 127.0.0.1:~b ", [listening_port(Ref)]).

listening_port(Ref) ->
    case diameter_tcp:ports(Ref) of
        [{listen, Port, _} | _] -> Port;
        _ -> erlang:yield(), listening_port(Ref)
    end.

send_requests() ->
    case io:read("") of
        {ok, {Name, Avps}} ->
            diameter:call(service, case Name of 'ECR' -> s13; _ -> s6a end, [Name | Avps]),
            send_requests();
        eof -> ok
    end.

print(#diameter_packet{msg = [Name | Avps], errors = Errors}) ->
    say("~s errors=~0p ~0p", [Name, Errors, Avps]).

origin() -> #{'Auth-Session-State' => 1, 'Origin-Host' => host(), 'Origin-Realm' => ?REALM}.

peer_up(_, {_, #diameter_caps{origin_host = {_, Host}}}, State) ->
    say("up ~s", [Host]),
    State.
peer_down(_, _, State) -> State.

pick_peer([Peer | _], _, _, _) -> {ok, Peer}.
prepare_request(#diameter_packet{msg = [Name | Avps]}, _, {_, Caps}) ->
    #diameter_caps{origin_host = {_, Host}, origin_realm = {_, Realm}} = Caps,
    Route = #{'Session-Id' => diameter:session_id(host()), 'Destination-Realm' => Realm},
    ToHost = maps:from_list([{'Destination-Host', Host}
                             || lists:member(Name, ['CLR', 'IDR', 'DSR', 'RSR'])]),
    {send, [Name | lists:foldl(fun maps:merge/2, Avps, [origin(), Route, ToHost])]}.
handle_answer(Packet, _, _, _) -> print(Packet).
handle_error(Reason, _, _, _) -> say("failed ~0p", [Reason]).

%% The relay has two peers, and passes each request to the one that did not send it.
pick_peer(Peers, _, _, _, Sender) -> {ok, hd(Peers -- [Sender])}.
prepare_request(Packet, _, _, _) -> {send, Packet}.
handle_answer(Packet, _, _, _, _) -> Packet.
handle_error(Reason, _, _, _, _) -> {error, Reason}.

handle_request(#diameter_packet{msg = undefined}, _, Sender) ->
    {relay, [{extra, [Sender]}]};
handle_request(#diameter_packet{msg = [Name | Avps]} = Packet, _, _) ->
    print(Packet),
    main ! Name,
    Answer = list_to_atom(lists:droplast(atom_to_list(Name)) ++ "A"),
    Session = maps:with(['Session-Id'], Avps),
    {reply, [Answer | maps:merge(maps:merge(origin(), Session), answer(Name, Avps))]}.

answer('AIR', #{'User-Name' := <<"001012025550200">>}) ->
    #{'Experimental-Result' => [#{'Vendor-Id' => 10415, 'Experimental-Result-Code' => 5001}]};
answer(Name, _) ->
    maps:put('Result-Code', [2001], content(Name)).

content('AIR') ->
    #{'Authentication-Info' => [#{'E-UTRAN-Vector' =>
        [#{'RAND' => <<1:128>>, 'XRES' => <<2:32>>, 'AUTN' => <<3:128>>, 'KASME' => <<4:256>>}]}]};
content('ULR') ->
    Ambr = [#{'Max-Requested-Bandwidth-UL' => 1000, 'Max-Requested-Bandwidth-DL' => 2000}],
    Apn = fun(Id, Name, Qci) ->
        #{'Context-Identifier' => Id, 'PDN-Type' => 2, 'Service-Selection' => Name, 'AMBR' => Ambr,
          'EPS-Subscribed-QoS-Profile' => [#{'QoS-Class-Identifier' => Qci,
              'Allocation-Retention-Priority' => #{'Priority-Level' => 3}}]}
    end,
    #{'ULA-Flags' => [1], 'Subscription-Data' => [#{'Subscriber-Status' => [0], 'AMBR' => Ambr,
        'MSISDN' => [<<16#21, 16#43, 16#f5>>], 'STN-SR' => [<<16#76>>], 'MPS-Priority' => [1],
        'APN-Configuration-Profile' => [#{'Context-Identifier' => 7,
            'All-APN-Configurations-Included-Indicator' => 0,
            'APN-Configuration' => [Apn(1, "ims", 5), Apn(7, "lab", 8)]}]}]};
content('PUR') -> #{'PUA-Flags' => [1]};
content('ECR') -> #{'Equipment-Status' => [1]};
content(_) -> #{}.
